// Keeping a plan under a name, comparing two, and taking one away.

const DOWNLOADS = { "lists.html": "lists", "plan.xlsx": "workbook", "report.html": "page", "plan.zip": "all" };

class OptionsCard {
  constructor(app) {
    Object.assign(this, { app, kept: html("div"), commands: html("div", { "data-part": "commands" }) });
    this.name = html("input", { name: "option", maxlength: 200, placeholder: say("app.option_name"), "aria-label": say("app.option_name") });
    const keep = () => this.name.value.trim() && app.send("PUT", `plans/${this.number}/name`, { name: this.name.value }).then(() => (this.name.value = ""));
    this.name.addEventListener("keydown", ({ key }) => key === "Enter" && keep());
    const downloads = Object.entries(DOWNLOADS).map(([file, key]) => button(say(`app.get_${key}_file`), async ({ currentTarget }) => {
      currentTarget.disabled = true;
      await download(`projects/${app.id}/plans/${this.number}/${file}`).finally(() => (currentTarget.disabled = false));
    }));
    this.node = html("div", { class: "app-options" },
      card(say("app.options"), html("div", { class: "app-row" }, this.name, button(say("app.keep_option"), keep)), this.kept),
      card(say("app.take_away"), actions(...downloads), folded(say("app.repeat"), this.commands)));
  }

  update({ steps }, number, { commands, folder }) {
    this.number = number;
    const row = (other) => html("li", {},
      html("span", {}, html("b", {}, stepLabel(steps, other)), html("small", {}, ` ${stepFigures(steps[other - 1])}`)),
      other === number ? html("small", {}, say("app.on_show")) : html("span", { class: "app-row" },
        button(say("app.show"), () => this.app.send("POST", `plans/${other}/show`)),
        button(say("app.compare"), () => this.app.go(`compare/${number}/${other}`))));
    const list = (numbers, part) => html("ul", { class: "app-list", "data-part": part }, ...numbers.map(row));
    const all = steps.map((_, k) => k + 1).reverse();
    const wasOpen = this.kept.querySelector("details")?.open;
    redraw(this.kept, [number, steps.map(({ name }) => name)], () => [
      list(all.filter((each) => steps[each - 1].name), "options"),
      Object.assign(folded(say("app.all_plans", { n: steps.length }), list(all, "history")), { open: wasOpen }),
    ]);
    redraw(this.commands, commands, () => [
      small(say("app.repeat_run")), html("pre", {}, commands[0]), small(say("app.repeat_plan")), html("pre", {}, commands[1]), small(say("app.plan_folder", { folder })),
    ]);
  }
}

class CompareScreen {
  constructor(app, signal, one, other) {
    this.node = html("div", { class: "pod app-compare" }, actions(button(say("app.back_to_plan"), () => app.go("plan"))));
    ask("GET", `projects/${app.id}/plans/${Number(one)}/beside/${Number(other)}`).then(async ({ section }) => {
      const root = sectionFrom(section);
      const data = await dataOf(root);
      this.node.append(root);
      new Section(root, data, { signal, buttons: () => [], onAmount: () => {} });
    });
  }

  update() {}
}
