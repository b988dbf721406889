// The screen of a run: its stage, the frontier as it grows, and Stop.

class RunScreen {
  constructor(app) {
    this.app = app;
    this.stage = html("p", { "data-part": "stage", role: "status" });
    this.bar = html("progress", { max: 1, "aria-label": say("app.running") });
    this.svg = filled(document.createElementNS("http://www.w3.org/2000/svg", "svg"), { "data-part": "chart", role: "img", "aria-label": say("page.chart_label") }, []);
    this.caption = small();
    this.stop = button(say("app.stop"), () => app.send("POST", "stop"));
    this.resume = primary(say("app.resume"), () => app.send("POST", "run", null, { resume: true }));
    this.back = button(say("app.back"), () => app.go("prepare"));
    this.node = html("div", { class: "pod app-start" }, card(say("app.running"), this.stage, this.bar, this.svg, this.caption, actions(this.stop, this.resume, this.back)));
  }

  update({ search, runs }) {
    const run = runs.at(-1);
    if (!run || (run.done && !search)) return this.app.go(run ? "plan" : "prepare", { replace: true });
    this.bar.hidden = this.stop.hidden = !search;
    this.resume.hidden = this.back.hidden = Boolean(search);
    this.svg.style.display = search?.rows ? "" : "none";
    this.caption.textContent = search?.rows ? say("app.growing", { n: search.plans }) : "";
    if (!search) return this.stage.replaceChildren(...(run.error ? [`${say("app.run_failed")} `, inEnglish(run.error)] : [say("app.cut_off")]));
    this.stage.textContent = say(`app.stage_${search.stage}`);
    this.stop.disabled = search.stopped || search.stage === "planning";
    if (search.share === null) this.bar.removeAttribute("value");
    else this.bar.value = search.share;
    if (search.rows) this.draw(search);
  }

  draw({ rows, priced }) {
    const level = { rows: rows.map(([amount, uncovered, bound]) => ({ amount, uncovered, bound })), checks: [], lists: [], plans: [] };
    this.svg.dataset.axis = say(priced ? "page.budget" : "page.new_sites");
    new Chart(this.svg, null, { priced, levels: [level] }).show(0);
  }
}
