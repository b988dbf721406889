// One region's part of the page. Everything follows from the slider's stop and the chosen level.

class Section {
  constructor(root, data) {
    Object.assign(this, { root, data, stop: data.first, level: 0 });
    // A longer document has its own use for its address.
    this.ownsAddress = root === document.querySelector(".pod-page section.pod");
    this.chart = new Chart(this.part("chart"), this.part("gap"), data, (budget) => this.go(this.nearestStop(budget)));
    this.map = this.part("map") && new PlanMap(this.part("map"), data);
    this.map?.listen(this.part("tip"), root.querySelectorAll("[data-zoom]"));
    this.makeTables();
    this.panels = this.part("compare") ? data.levels.map((level, index) => this.makePanel(level, index)) : [];
    root.querySelectorAll(".pod-key-line").forEach((key, index) => (key.style.background = levelColour(index)));
    this.listen();
    this.followAddress();
  }

  part(name) {
    return this.root.querySelector(`[data-part=${name}]`);
  }

  makeTables() {
    const { data } = this;
    const plan = () => this.plan;
    const table = (name, columns, onPick) => this.part(name) && new Table(this.part(name), columns(data, plan), onPick);
    this.sites = table("sites", siteColumns, (k) => this.pointAt(data.sites.points[this.plan.opened[k]]));
    this.villages = table("villages", villageColumns, (line) => this.pointAt(data.villages.points[data.whole[line]]));
    this.districts = table("districts", districtColumns, (k) => {
      this.villages.search.value = data.districts[this.plan.districts.district[k]];
      this.villages.show();
    });
  }

  nearestStop(budget) {
    const distances = this.data.budgets.map((stop) => Math.abs(stop - budget));
    return distances.indexOf(smallest(distances));
  }

  // The last stop that the budget pays for, if it is a number.
  stopWithin(budget) {
    return Number.isNaN(budget) ? this.stop : Math.max(0, this.data.budgets.findLastIndex((cost) => cost <= budget));
  }

  // The present budget as the planner counts: money, or sites.
  get amount() {
    return this.data.priced ? this.plan.budget : Math.round(this.plan.budget / this.data.unit);
  }

  followAddress() {
    const asked = new URLSearchParams(this.ownsAddress ? location.hash.slice(1) : "");
    const budget = asked.has("sites") ? parseFloat(asked.get("sites")) * this.data.unit : parseFloat(asked.get("budget"));
    const level = parseInt(asked.get("level")) - 1;
    this.show(this.stopWithin(budget), this.data.levels[level] ? level : 0);
  }

  // Not at every step of a drag: browsers allow a page only so many changes of its address.
  writeAddress() {
    clearTimeout(this.writing);
    const hash = `#${this.data.priced ? "budget" : "sites"}=${encodeURIComponent(this.amount)}${this.level ? `&level=${this.level + 1}` : ""}`;
    if (this.ownsAddress) this.writing = setTimeout(() => history.replaceState(null, "", hash), 150);
  }

  listen() {
    const [slider, amount] = [this.part("slider"), this.part("amount")];
    slider.addEventListener("input", () => this.go(Number(slider.value)));
    amount.addEventListener("change", () => this.go(this.stopWithin(typedNumber(amount.value) * this.data.unit)));
    for (const button of this.root.querySelectorAll("[data-step]")) {
      const next = () => clamp(this.stop + Number(button.dataset.step), 0, this.data.budgets.length - 1);
      button.addEventListener("click", () => this.go(next()));
    }
    this.data.levels.forEach((level, index) => {
      const button = html("button", { type: "button" }, swatch(index), level.label);
      button.addEventListener("click", () => this.go(this.stop, index));
      this.part("levels").append(button);
    });
    this.part("save").addEventListener("click", () => saveLists(this.plan, `${say("script.file")}-${this.amount}`));
    if (this.ownsAddress) addEventListener("hashchange", () => this.followAddress());
    // On paper the sites and districts are the point, and nothing can be unfolded.
    let folded = [];
    addEventListener("beforeprint", () => {
      folded = [this.sites, this.districts].filter((table) => table && !table.all);
      folded.forEach((table) => table.unfold(true));
    });
    addEventListener("afterprint", () => folded.forEach((table) => table.unfold(false)));
    new ResizeObserver(() => this.draw()).observe(this.part("chart"));
    if (this.map) new ResizeObserver(() => this.map.show()).observe(this.map.canvas);
  }

  go(stop, level = this.level) {
    this.show(stop, level);
    this.writeAddress();
  }

  show(stop, level) {
    Object.assign(this, { stop, level });
    this.plans = this.data.levels.map((each) => new Plan(this.data, each, stop));
    const plan = (this.plan = this.plans[level]);
    this.root.style.setProperty("--level", levelColour(level));
    this.showControls();
    this.showFigures();
    this.showWalks();
    this.showPanels();
    this.part("ties").textContent = plan.aboutReasons();
    this.sites.show([...plan.opened.keys()]);
    this.villages.show(plan.lines);
    this.districts?.show([...plan.districts.district.keys()]);
    if (this.map) {
      this.part("tip").hidden = true;
      this.part("tied").hidden = !plan.reasons?.tied.includes(1);
    }
    this.draw();
  }

  draw() {
    this.chart.show(this.level, this.plan.budget, this.plan.uncovered);
    this.map?.show(this.plan);
    this.panels.forEach((panel, index) => panel.map?.show(this.plans[index]));
  }

  showControls() {
    const { data, level } = this;
    this.part("slider").value = this.stop;
    this.part("slider").setAttribute("aria-valuetext", money(this.amount));
    this.part("amount").value = money(this.amount);
    const options = `--${data.priced ? "budget" : "site-count"} ${this.amount}${data.language === "en" ? "" : ` --language ${data.language}`}`;
    this.part("command").textContent = `podplan plan DIR ${options} --out plan`;
    this.part("levels").querySelectorAll("button").forEach((button, index) => button.setAttribute("aria-pressed", index === level));
    for (const node of this.root.querySelectorAll("[data-level]")) node.hidden = Number(node.dataset.level) !== level;
  }

  showFigures() {
    const { tiles, story, districts } = this.plan;
    this.part("figures").replaceChildren(...tiles.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
    this.part("story").replaceChildren(...[...story, ...(districts ? [districts.text] : [])].map((text) => html("p", {}, text)));
  }

  showWalks() {
    const { walks, bands } = this.plan;
    const [, sentence, bars] = this.part("walks").children;
    const most = largest(bands.map(([, people]) => people)) || 1;
    sentence.textContent = walks;
    bars.replaceChildren(...bands.flatMap(([name, people]) =>
      [html("dt", {}, name), html("dd", {}, html("i", { style: `width:${(70 * people) / most}%` }), whole(people))]));
  }

  makePanel(level, index) {
    const [canvas, facts] = [this.map && html("canvas", { "aria-hidden": true }), html("tbody")];
    const node = html("div", {}, html("h4", {}, swatch(index), level.label), canvas, html("table", {}, facts));
    this.part("compare").append(node);
    return { node, facts, map: canvas && new PlanMap(canvas, this.data) };
  }

  showPanels() {
    const above = (site) => this.plan.count[this.plan.row.get(site)] ?? 0;
    this.panels.forEach(({ node, facts }, index) => {
      const plan = this.plans[index];
      const lines = [
        ...(this.data.priced ? [["tile.cost", money(plan.cost)]] : []),
        ["tile.sites", whole(plan.siteCount)],
        ["script.shared", whole(plan.opened.reduce((sum, site, k) => sum + Math.min(plan.count[k], above(site)), 0))],
        ["script.own_level", whole(plan.uncovered)],
        ["script.on_average", whole(plan.mean)],
        ["script.at_worst", whole(plan.worst)],
      ];
      node.setAttribute("aria-current", index === this.level);
      facts.replaceChildren(...lines.map(([key, value]) =>
        html("tr", {}, html("td", {}, say(key)), html("td", { class: "pod-number" }, value))));
    });
  }

  pointAt(point) {
    if (!point) return;
    this.map.goTo(point);
    this.map.canvas.scrollIntoView({ block: "center", behavior: "smooth" });
  }
}

async function start(root) {
  const packed = atob(root.querySelector("script").textContent);
  const bytes = new Uint8Array(packed.length).map((_, k) => packed.charCodeAt(k));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const data = await new Response(stream).json();
  speak(data);
  new Section(root, prepared(data));
  root.dataset.ready = "";
}

// A long document may hold many sections, so there each waits until it is about to be seen.
addEventListener("DOMContentLoaded", () => {
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      start(target);
    }
  }, { rootMargin: "2000px" });
  for (const root of document.querySelectorAll("section.pod")) root.closest(".pod-page") ? start(root) : watcher.observe(root);
});
