// One region's part of the page. Everything follows from the slider's stop, the chosen level and
// view, and what was clicked.

// A document that changes plans itself gives `host`: its `buttons(plan, choice)` for the card of
// what was clicked, its `marks(plan)` for the map, its `onAmount` for a click on the chart, and
// a `signal` that is aborted when the section goes.
class Section {
  constructor(root, data, host = null) {
    Object.assign(this, { root, data, host, stop: data.first, level: 0, viewName: null, chosen: null });
    // A longer document has its own use for its address.
    this.ownsAddress = !host && root === document.querySelector(".pod-page section.pod");
    const onAmount = host?.onAmount ?? ((amount) => this.go(this.nearestStop(amount)));
    this.chart = new Chart(this.part("chart"), this.part("gap"), data, onAmount, !host);
    const { region } = data.levels[0];
    this.map = this.part("map") && new PlanMap(this.part("map"), region, this.part("legend"));
    this.map?.listen(this.part("tip"), root.querySelectorAll("[data-zoom]"), (choice) => this.choose(choice));
    this.shading = region.villages.ids.length > 20000 && region.districts?.names.length > 1 ? "districts" : "villages";
    this.makeTables();
    this.comparison = this.part("compare") && new Comparison(this.part("compare"), data, Boolean(this.map));
    root.querySelectorAll(".pod-key-line").forEach((key, index) => (key.style.background = levelColour(index)));
    this.listen();
    this.followAddress();
    root.dataset.ready = "";
  }

  // Takes over the view of the section that it replaces. A map that was zoomed in goes to `points`.
  goOnFrom({ map, shading, viewName }, points) {
    if (map && this.map) Object.assign(this.map, { zoom: map.zoom, centre: map.zoom > 1 ? map.centre : this.map.middle });
    Object.assign(this, { shading, viewName }).show();
    if (map?.zoom > 1) this.map?.zoomTo(points);
  }

  part(name) {
    return this.root.querySelector(`[data-part=${name}]`);
  }

  makeTables() {
    const table = (name, columns, kind, indexOf) => {
      const onPick = (item) => this.choose({ kind, index: indexOf(item) }, { zoom: true });
      return this.part(name) && new Table(this.part(name), columns(this.data, () => this.plan), onPick);
    };
    this.sites = table("sites", siteColumns, "site", (k) => this.plan.opened[k]);
    this.villages = table("villages", villageColumns, "village", (line) => this.plan.region.whole[line]);
    this.districts = table("districts", districtColumns, "district", (k) => this.plan.districts.district[k]);
    this.villages.onWiden = () => this.choose(null);
  }

  nearestStop(amount) {
    const distances = this.data.amounts.map((stop) => Math.abs(stop - amount));
    return distances.indexOf(smallest(distances));
  }

  // The last stop that the amount pays for, if it is a number.
  stopWithin(amount) {
    return Number.isNaN(amount) ? this.stop : Math.max(0, this.data.amounts.findLastIndex((stop) => stop <= amount));
  }

  // The present budget as the planner counts: money, or sites.
  get amount() {
    return this.data.amounts[this.stop];
  }

  followAddress() {
    const asked = new URLSearchParams(this.ownsAddress ? location.hash.slice(1) : "");
    const level = parseInt(asked.get("level")) - 1;
    this.show(this.stopWithin(parseFloat(asked.get(this.data.priced ? "budget" : "sites"))), this.data.levels[level] ? level : 0);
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
    // The page follows each key. If it waited for the field to be left, the click that leaves it
    // would move the page from under the pointer, and be lost.
    amount.addEventListener("input", () => {
      const typed = amount.value;
      this.go(this.stopWithin(typedNumber(typed)));
      amount.value = typed;
    });
    amount.addEventListener("change", () => (amount.value = money(this.amount)));
    for (const step of this.root.querySelectorAll("[data-step]")) {
      step.addEventListener("click", () => this.go(clamp(this.stop + Number(step.dataset.step), 0, this.data.amounts.length - 1)));
    }
    this.data.levels.forEach((level, index) => this.part("levels").append(button([swatch(index), level.label], () => this.go(this.stop, index))));
    for (const choice of this.part("shading")?.children ?? []) {
      choice.addEventListener("click", () => Object.assign(this, { shading: choice.value }).showMap());
    }
    this.part("save").addEventListener("click", () => saveLists(this.plan, `${say("script.file")}-${this.amount}`));
    if (this.ownsAddress) addEventListener("hashchange", () => this.followAddress());
    // On paper the sites and districts are the point, and nothing can be unfolded.
    let folded = [];
    addEventListener("beforeprint", () => {
      folded = [this.sites, this.districts].filter((table) => table && !table.all);
      folded.forEach((table) => table.unfold(true));
    }, { signal: this.host?.signal });
    addEventListener("afterprint", () => folded.forEach((table) => table.unfold(false)), { signal: this.host?.signal });
    new ResizeObserver(() => this.showChart()).observe(this.part("chart"));
  }

  go(stop, level = this.level) {
    if (stop !== this.stop || level !== this.level) this.show(stop, level);
    this.writeAddress();
  }

  show(stop = this.stop, level = this.level) {
    Object.assign(this, { stop, level });
    this.plans = this.data.levels.map((each) => new Plan(each, stop, this.viewName));
    const plan = (this.plan = this.plans[level]);
    this.root.style.setProperty("--level", levelColour(level));
    this.showControls();
    this.showFigures();
    this.showWalks();
    this.showViews();
    this.comparison?.show(this.plans, level);
    this.part("ties").textContent = plan.aboutReasons();
    this.sites.show([...plan.opened.keys()]);
    this.districts?.show([...(plan.districts?.district.keys() ?? [])]);
    if (this.districts) this.part("districts-card").hidden = !plan.districts;
    this.showChart();
    this.showChosen();
  }

  // With `zoom` the map goes to the choice, and the page to where its villages can be seen.
  choose(choice, { zoom = false } = {}) {
    this.chosen = choice && keyOf(this.plan.region, choice);
    if (choice && choice.kind !== "village") this.villages.search.value = "";
    if (zoom) this.shading = "villages";
    // The card must not take its room from the map, which would move under the pointer.
    if (this.map) this.map.canvas.parentNode.style.minHeight = choice ? `${this.map.height}px` : "";
    this.showChosen();
    if (!zoom) return this.part("chosen").scrollIntoView({ block: "nearest", behavior: "smooth" });
    this.map?.zoomTo(pointsOf(this.plan, choice));
    const beside = choice.kind === "district" && this.part("villages").offsetTop < this.part("districts").offsetTop + 100;
    if (!beside) this.part("chosen").scrollIntoView({ block: "end", behavior: "smooth" });
  }

  showChosen() {
    const { plan } = this;
    const choice = (this.choice = choiceOf(plan.region, this.chosen));
    const narrowed = choice && choice.kind !== "village";
    const name = narrowed && (choice.kind === "site" ? plan.region.sites.titles : plan.region.districts.names)[choice.index];
    this.villages.narrow(narrowed ? say("script.villages_of", { name }) : "");
    this.villages.show(narrowed ? plan.linesOf(choice) : plan.lines);
    this.part("chosen").hidden = !choice;
    this.part("chosen").replaceChildren(...(choice ? chosenCard(plan, choice, {
      buttons: this.host?.buttons(plan, choice) ?? [],
      onList: () => this.part("villages").scrollIntoView({ block: "center", behavior: "smooth" }),
      onClear: () => this.choose(null),
    }) : []));
    this.showMap();
  }

  showMap() {
    if (!this.map) return;
    const { plan, plans, choice, shading, host } = this;
    this.part("tip").hidden = true;
    this.part("shading").hidden = !plan.districts;
    for (const each of this.part("shading").children) each.setAttribute("aria-pressed", each.value === shading);
    const marks = this.comparison ? Comparison.marks(plans, this.level) : (host?.marks(plan) ?? []);
    this.map.show({ plan, choice, shading, marks, candidates: Boolean(host) });
  }

  showChart() {
    const { plan } = this;
    this.chart.show(this.level, plan.level.wished ? plan.amount : this.amount, plan.uncovered);
  }

  showControls() {
    const { data, level } = this;
    this.part("slider").value = this.stop;
    this.part("slider").setAttribute("aria-valuetext", money(this.amount));
    this.part("amount").value = money(this.amount);
    const options = `--${data.priced ? "budget" : "site-count"} ${this.amount}${data.language === "en" ? "" : ` --language ${data.language}`}`;
    this.part("command").textContent = `podplan plan DIR ${options} --out plan`;
    this.part("levels").querySelectorAll("button").forEach((each, index) => each.setAttribute("aria-pressed", index === level));
    for (const node of this.root.querySelectorAll("[data-level]")) node.hidden = Number(node.dataset.level) !== level;
  }

  showFigures() {
    const { tiles, story, overall } = this.plan;
    const tile = ([name, value, under]) => html("div", {}, html("dt", {}, name), html("dd", {}, value),
      ...(under ? under.split(" · ") : []).map((line) => html("small", {}, line)));
    this.part("figures").replaceChildren(...tiles.map(tile));
    const texts = [...story, overall.districts?.text].filter(Boolean);
    this.part("story").replaceChildren(...texts.map((text) => html("p", {}, text)));
  }

  showWalks() {
    const { walks, bands } = this.plan;
    const [, sentence, bars] = this.part("walks").children;
    const most = largest(bands.map(([, people]) => people)) || 1;
    sentence.textContent = walks;
    bars.replaceChildren(...bands.flatMap(([name, people]) =>
      [html("dt", {}, name), html("dd", {}, html("i", { style: `width:${(70 * people) / most}%` }), whole(people))]));
  }

  // The switch between a plan's phases and hazards, and the table of its hazards.
  showViews() {
    const { views, view: shown } = this.plan;
    const turnTo = (name) => Object.assign(this, { viewName: name }).show();
    const choices = views.length ? [{ name: null, label: say("script.usual") }, ...views] : [];
    this.part("views")?.replaceChildren(...choices.map(({ name, label }) =>
      button(label, () => turnTo(name), { "aria-pressed": name === (shown?.name ?? null) })));
    for (const node of this.root.querySelectorAll("[data-view]")) node.textContent = shown ? `(${shown.label})` : "";
    const hazards = views.filter((view) => view.cells);
    this.part("hazards").hidden = !hazards.length;
    this.part("about-hazards").textContent = this.plan.aboutHazards;
    const line = (tag, texts) => html("tr", {}, ...texts.map((text, k) => html(tag, { class: k ? "pod-number" : "" }, text)));
    const rows = hazards.map(({ name, label, cells }) => {
      const row = line("td", [label, ...cells.map(([, text]) => text)]);
      row.setAttribute("aria-current", name === shown?.name);
      row.addEventListener("click", () => {
        turnTo(name);
        this.map?.canvas.scrollIntoView({ block: "center", behavior: "smooth" });
      });
      return row;
    });
    const heads = [say("script.hazard"), ...(hazards[0]?.cells.map(([head]) => head) ?? [])];
    this.part("hazards").querySelector("table").replaceChildren(html("thead", {}, line("th", heads)), html("tbody", {}, ...rows));
  }
}

// The style hides all but a message until this class says that the browser can do the rest. One
// that cannot even read this script never gets here.
const isAble = "DecompressionStream" in window && "findLastIndex" in Array.prototype;
document.documentElement.classList.toggle("pod-able", isAble);

async function dataOf(root) {
  const data = await unpacked(root.querySelector("script").textContent);
  speak(data);
  return prepared(data);
}

const start = async (root) => new Section(root, await dataOf(root));

// A long document may hold many sections, so there each waits until it is about to be seen.
if (isAble) addEventListener("DOMContentLoaded", () => {
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      start(target);
    }
  }, { rootMargin: "2000px" });
  for (const root of document.querySelectorAll("section.pod")) root.closest(".pod-page") ? start(root) : watcher.observe(root);
});
