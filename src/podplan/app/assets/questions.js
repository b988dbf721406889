// The few plain questions, with the rest folded away.

class QuestionsCard {
  constructor(app) {
    Object.assign(this, { app, fields: {}, selects: {}, found: {} });
    const line = (...children) => html("div", { class: "app-row" }, ...children);
    const question = (name, ...children) => html("fieldset", { "data-part": `ask-${name}` }, html("legend", {}, say(`app.ask_${name}`)), ...children);
    const setting = (name, control, unit = "") => html("label", { class: "app-setting" }, html("span", {}, say(`app.set_${name}`)), html("span", {}, control, ` ${unit}`));
    this.unlimited = listening(html("input", { type: "checkbox", name: "unlimited" }), "change", () => this.answer({ unlimited: this.unlimited.checked }));
    [this.fromTable, this.ownCapacity, this.ownCost] = ["need_table", "own_capacities", "own_costs"].map((key) => small(say(`app.${key}`)));
    this.share = line(html("label", {}, this.number("need", { scale: 100, most: 100 }), ` ${say("app.of_people")}`), button(say("app.everyone"), () => this.answer({ need: 1 })));
    this.budget = html("label", {}, `${say("page.budget")} `, this.number("budget", { zero: true }));
    this.count = html("label", {}, this.number("site_count", { zero: true, whole: true }), ` ${say("app.new_sites")}`);
    this.run = primary(say("app.run"), () => this.start());
    this.missing = html("p", { class: "app-problem", role: "status" });
    this.node = card(say("app.questions"),
      question("need", this.share, this.fromTable),
      question("reach", line(this.number("reach", { optional: false }), this.select("reach_unit", ["km", "minutes"]))),
      question("site",
        line(html("label", {}, this.number("capacity"), ` ${say("app.people")}`), html("label", {}, this.unlimited, ` ${say("column.no_limit")}`)), this.ownCapacity,
        line(html("label", {}, `${say("app.costs")} `, this.number("cost")), html("small", {}, say("app.cost_optional"))), this.ownCost),
      question("group", line(this.select("group", [])), small(say("app.group_text"))),
      question("amount", line(this.budget, this.count, html("small", {}, say("app.amount_text")))),
      folded(say("app.more"),
        setting("walk_weight", this.number("walk_weight", { scale: 100, most: 100, zero: true, optional: false }), "%"),
        setting("risk", this.select("risk", ["mean", "cvar", "worst"])),
        setting("assignment", this.select("assignment", ["fixed", "nearest", "adaptive"])),
        ...["spread_region", "spread_village"].map((name) => setting(name, this.number(name, { scale: 100, most: 100, zero: true, placeholder: "50" }), "%")),
        setting("detour", this.number("detour", { placeholder: "1" })),
        setting("speed", this.number("speed", { placeholder: "4" }), "km/h"),
        setting("cell_km", this.number("cell_km", { placeholder: "1" }), "km"),
        setting("stock", this.number("stock", { whole: true }), say("app.people")),
        setting("time_limit", this.number("time_limit", { optional: false }), "s")),
      actions(this.run), this.missing);
    this.fields.reach.input.setAttribute("aria-label", say("app.ask_reach"));
    this.selects.reach_unit.setAttribute("aria-label", say("app.unit"));
    this.selects.group.setAttribute("aria-label", say("app.ask_group"));
  }

  answer(answers) {
    this.missing.textContent = "";
    return this.app.send("PUT", "answers", answers);
  }

  number(name, limits) {
    return (this.fields[name] = new NumberField(name, (value) => this.answer({ [name]: value }), limits)).input;
  }

  select(name, values) {
    const select = (this.selects[name] = html("select", { name }, ...values.map((value) => option(value, say(`app.${name}_${value}`)))));
    return listening(select, "change", () => this.answer({ [name]: select.value || null }));
  }

  async start() {
    const invalid = this.node.querySelector("input:invalid");
    if (invalid) {
      invalid.closest("details")?.setAttribute("open", "");
      return invalid.reportValidity();
    }
    this.run.disabled = true;
    try {
      await this.app.send("POST", "run");
      this.app.go("run");
    } catch (error) {
      this.missing.replaceChildren(error.english ? inEnglish(error.message) : error.message);
    }
    this.run.disabled = false;
  }

  // `found` is what the last reading of the files said, if it succeeded.
  update({ answers, files }, found = this.found) {
    this.found = found;
    const groups = new Map([...(answers.group ? [[answers.group, ""]] : []), ...Object.entries(found.groups ?? {})]);
    const choice = ([header, examples]) => option(header, say("app.by_column", { header }) + (examples && ` (${examples}…)`));
    redraw(this.selects.group, [...groups], () => [option("", say("app.no_group")), ...[...groups].map(choice)]);
    for (const [name, field] of Object.entries(this.fields)) field.show(answers[name]);
    for (const [name, select] of Object.entries(this.selects)) select.value = answers[name] ?? "";
    this.unlimited.checked = this.fields.capacity.input.disabled = answers.unlimited;
    const tabled = files.some(({ roles }) => roles.includes("need") || roles.includes("demand"));
    const priced = Boolean(answers.cost || found.hasCosts);
    const shown = { share: !tabled, fromTable: tabled, ownCapacity: found.hasCapacities, ownCost: found.hasCosts, budget: priced, count: !priced };
    for (const [name, isShown] of Object.entries(shown)) this[name].hidden = !isShown;
  }
}
