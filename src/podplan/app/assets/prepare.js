// The screen before a run: the files, what was read from them, and the questions.

// The answers that change what is read.
const READ_WITH = ["need", "reach", "reach_unit", "capacity", "unlimited", "cost", "group", "detour", "speed", "cell_km", "stock"];
const wordFor = (section, name) => (name in words[section] ? say(`${section}.${name}`) : name);

class PrepareScreen {
  constructor(app, signal) {
    Object.assign(this, { app, files: new FilesCard(app, signal), questions: new QuestionsCard(app) });
    this.name = listening(html("input", { class: "app-name", maxlength: 200, "aria-label": say("app.project_name") }), "change",
      () => app.send("PUT", "name", { name: this.name.value }));
    [this.found, this.replies, this.status] = [html("div"), html("ul", { class: "pod-chips" }), html("small", { role: "status" })];
    this.preview = card(null, html("h3", {}, `${say("app.read")} `, this.status), this.found, this.replies);
    this.preview.dataset.part = "preview";
    this.node = html("div", { class: "pod" }, this.name, html("div", { class: "app-prepare" }, this.files.node, this.preview, this.questions.node));
  }

  update(state) {
    if (this.name !== document.activeElement) this.name.value = state.name;
    this.files.update(state);
    this.questions.update(state);
    redraw(this.replies, state.reading, () => Object.entries(state.reading).map(([key, [name, value]]) =>
      html("li", {}, `${name} ${value} `, button("×", () => this.reply(name, key.slice(name.length + 1), null), { "aria-label": say("app.take_back") }))));
    this.wanted = JSON.stringify([state.files, state.reading, READ_WITH.map((name) => state.answers[name])]);
    if (!this.reading && !this.app.uploading && this.read !== this.wanted) this.readAgain();
  }

  reply(name, prefix, choice) {
    return this.app.send("PUT", "reply", { option: name, prefix, choice });
  }

  // One reading at a time, and another if the answers have changed meanwhile.
  async readAgain() {
    const { wanted } = this;
    this.reading = true;
    this.status.textContent = say("app.stage_reading");
    this.preview.setAttribute("aria-busy", true);
    try {
      const found = await ask("GET", `projects/${this.app.id}/preview`);
      const region = found.region && preparedRegion(await unpacked(found.region));
      redraw(this.found, found, () => (found.question ? this.question(found.question) : found.problem ? this.problem(found) : this.described(found, region)));
      if (found.lead) this.questions.update(this.app.state, found);
      this.read = wanted;
    } catch (error) {
      notify(error);
      if (!error.unreachable) this.read = wanted;
    }
    this.reading = false;
    this.status.textContent = "";
    this.preview.setAttribute("aria-busy", false);
    if (this.wanted !== wanted && this.node.isConnected) this.readAgain();
  }

  problem({ problem, english }) {
    return [html("p", { class: "pod-warnings", "data-part": "problem" }, english ? inEnglish(problem) : problem), english && small(say("app.mend"))];
  }

  question({ option: name, prefix, choices, text }) {
    const [table, role] = prefix.replace("=", "").split(".");
    const values = { table: wordFor("role", table), role: wordFor("header", role ?? table) };
    const asked = name in words.asked ? say(`asked.${name}`, values) : say("asked.other");
    const control = choices.length
      ? html("select", { name: "reply" }, option("", say("app.choose")), ...choices.map((choice) => option(choice, name === "column" || name === "sheet" ? choice : wordFor("unit", choice))))
      : html("input", { name: "reply" });
    const confirm = () => control.value && this.reply(name, prefix, control.value);
    control.addEventListener("change", confirm);
    return [html("div", { class: "pod-warnings", "data-part": "question" },
      html("label", {}, html("b", {}, asked), html("span", { class: "app-row" }, control, choices.length ? null : button("OK", confirm))), small(inEnglish(text)))];
  }

  described({ lead, notes, columns, credit }, region) {
    const column = ({ table, role, choices }) => {
      const select = html("select", {}, ...choices.map((choice) => option(choice, choice)));
      select.addEventListener("change", () => this.reply("column", `${table}.${role}=`, select.value));
      return html("label", { class: "app-setting" }, html("span", {}, labelled(wordFor("role", table), wordFor("header", role))), select);
    };
    const warnings = html("details", { class: "pod-warnings", open: "" }, html("summary", {}, say("app.notes", { n: notes.length })),
      html("ul", { lang: "en" }, ...notes.map((note) => html("li", {}, note))));
    return [
      html("p", { "data-part": "lead" }, lead),
      ...(region ? this.map(region, credit) : [small(say("app.no_map"))]),
      notes.length ? warnings : small(say("app.no_notes")),
      columns.length && folded(say("app.columns"), ...columns.map(column)),
    ];
  }

  map(region, credit) {
    const [canvas, tip] = [html("canvas", { role: "img", "aria-label": say("app.map_label") }), html("div", { class: "pod-tip", hidden: "" })];
    const zooms = [["+", 1.6, "in"], ["−", 0.625, "out"], [say("page.all"), 0, "all"]].map(([text, factor, name]) =>
      html("button", { type: "button", "data-zoom": factor, "aria-label": say(`page.zoom_${name}`) }, text));
    const legend = html("ul", { class: "pod-legend" });
    Object.assign(new PlanMap(canvas, region, legend), { candidates: true }).listen(tip, zooms);
    return [html("div", { class: "pod-map" }, canvas, tip, html("div", { class: "pod-zoom" }, ...zooms), credit ? html("small", {}, credit) : null), legend];
  }
}
