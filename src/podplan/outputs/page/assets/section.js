// One region's part of the page. Everything follows from the slider's stop and the chosen level.

class Section {
  constructor(root, data) {
    Object.assign(this, { root, data, level: 0 });
    this.chart = new Chart(this.part("chart"), this.part("gap"), data.levels, (budget) => this.go(this.nearestStop(budget)));
    this.map = this.part("map") && new PlanMap(this.part("map"), data);
    this.map?.listen(this.part("tip"), root.querySelectorAll("[data-zoom]"));
    this.siteTable = this.makeSiteTable();
    this.villageTable = this.makeVillageTable();
    this.panels = this.part("compare") ? data.levels.map((level, index) => this.makePanel(level, index)) : [];
    root.querySelectorAll(".pod-key-line").forEach((key, index) => (key.style.background = levelColour(index)));
    this.listen();
    this.go(this.firstStop());
  }

  part(name) {
    return this.root.querySelector(`[data-part=${name}]`);
  }

  // The cheapest budget that gains three quarters of what money can, or the nearest that was checked.
  firstStop() {
    const { rows, rowAt } = this.data.levels[0];
    const enough = rows.at(-1).uncovered + (rows[0].uncovered - rows.at(-1).uncovered) / 4;
    const stop = Math.max(0, rowAt.findIndex((row) => rows[row].uncovered <= enough));
    const checked = [...rowAt.keys()].filter((k) => rowAt[k] && rows[rowAt[k]].fresh);
    return checked.sort((a, b) => Math.abs(a - stop) - Math.abs(b - stop))[0] ?? stop;
  }

  nearestStop(budget) {
    const distances = this.data.budgets.map((stop) => Math.abs(stop - budget));
    return distances.indexOf(smallest(distances));
  }

  listen() {
    const [slider, amount] = [this.part("slider"), this.part("amount")];
    slider.addEventListener("input", () => this.go(Number(slider.value)));
    amount.addEventListener("change", () => {
      const affordable = this.data.budgets.findLastIndex((budget) => budget <= amount.valueAsNumber);
      this.go(amount.value === "" ? this.stop : Math.max(0, affordable));
    });
    for (const button of this.root.querySelectorAll("[data-step]")) {
      const next = () => clamp(this.stop + Number(button.dataset.step), 0, this.data.budgets.length - 1);
      button.addEventListener("click", () => this.go(next()));
    }
    // On paper the list of sites is the point, and nothing can be unfolded.
    addEventListener("beforeprint", () => this.siteTable.unfold(true));
    this.data.levels.forEach((level, index) => {
      const button = html("button", { type: "button" }, swatch(index), level.label);
      button.addEventListener("click", () => this.go(this.stop, index));
      this.part("levels").append(button);
    });
    new ResizeObserver(() => this.draw()).observe(this.part("chart"));
    if (this.map) new ResizeObserver(() => this.map.show()).observe(this.map.canvas);
  }

  go(stop, level = this.level) {
    Object.assign(this, { stop, level, agreement: agreement(this.data, stop) });
    this.plans = this.data.levels.map((each) => new Plan(this.data, each, stop));
    const plan = (this.plan = this.plans[level]);
    this.root.style.setProperty("--level", levelColour(level));
    this.part("slider").value = stop;
    this.part("slider").setAttribute("aria-valuetext", money(plan.budget));
    this.part("amount").value = plan.budget;
    this.part("command").textContent = `podplan plan DIR --budget ${plan.budget} --out plan`;
    this.part("levels").querySelectorAll("button").forEach((button, index) => button.setAttribute("aria-pressed", index === level));
    for (const node of this.root.querySelectorAll("[data-level]")) node.hidden = Number(node.dataset.level) !== level;
    if (this.map) this.part("tip").hidden = true;
    this.showFigures();
    this.part("flattery").replaceChildren(...plan.flattery());
    this.showShared();
    this.showPanels();
    this.villageCounts = new Map();
    for (const site of plan.site) this.villageCounts.set(site, (this.villageCounts.get(site) ?? 0) + 1);
    this.siteTable.show([...plan.opened.keys()]);
    this.villageTable.show([...plan.site.keys()]);
    this.draw();
  }

  draw() {
    this.chart.show(this.level, this.plan.budget, this.plan.row);
    this.map?.show(this.plan, this.agreement.shared);
    this.panels.forEach((panel, index) => panel.map?.show(this.plans[index], this.agreement.shared));
  }

  showFigures() {
    const { row, opened, covered } = this.plan;
    const figures = { Cost: money(row.cost), Sites: whole(opened.length), Covered: percent(covered), "Left out": figure(row.uncovered) };
    this.part("figures").replaceChildren(
      ...Object.entries(figures).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
    this.part("story").replaceChildren(...this.plan.story());
  }

  showShared() {
    const { costs, shared } = this.agreement;
    const chosen = this.plan.opened.filter((site) => !this.plan.alreadyOpen.has(site));
    const safe = chosen.filter((site) => shared.has(site));
    const [low, high] = [smallest(costs), largest(costs)].map(money);
    const range = low === high ? low : `${low} to ${high}`;
    let text = `${whole(safe.length)} of this plan's ${count(chosen.length, "new site")} ${safe.length === 1 ? "is" : "are"}
      also in nearly all (9 in 10) of the ${whole(costs.length)} best plans that cost ${range}.`;
    if (safe.length) text += ` These are the easiest to defend: they stay when the budget ${this.plans.length > 1 ? "or the risk level " : ""}shifts.`;
    if (safe.length < chosen.length) text += " The others come and go, so local knowledge may well decide there.";
    if (costs.length < 2) text = "There are no other plans near this budget to compare with.";
    if (!chosen.length) text = "This plan opens no new site.";
    const names = safe.map((site) => this.data.sites.titles[site]).sort(alphabetical);
    this.part("shared").replaceChildren(
      html("p", {}, text), html("ul", { class: "pod-chips" }, ...names.map((name) => html("li", {}, name))));
  }

  makePanel(level, index) {
    const [canvas, facts] = [this.map && html("canvas", { "aria-hidden": true }), html("tbody")];
    const node = html("div", {}, html("h4", {}, swatch(index), level.label), canvas, html("table", {}, facts));
    this.part("compare").append(node);
    return { node, facts, map: canvas && new PlanMap(canvas, this.data) };
  }

  showPanels() {
    const chosen = new Set(this.plan.opened);
    this.panels.forEach(({ node, facts }, index) => {
      const { row, opened } = this.plans[index];
      const lines = {
        Cost: money(row.cost),
        Sites: whole(opened.length),
        "Also in the plan above": whole(opened.filter((site) => chosen.has(site)).length),
        "Left out, at its own level": whole(row.uncovered),
        "Left out, on average": whole(row.mean),
        "Left out, worst scenario": whole(row.worst),
      };
      node.setAttribute("aria-current", index === this.level);
      facts.replaceChildren(...Object.entries(lines).map(([name, value]) =>
        html("tr", {}, html("td", {}, name), html("td", { class: "pod-number" }, value))));
    });
  }

  // Its items are positions in the plan's list of open sites.
  makeSiteTable() {
    const site = (k) => this.plan.opened[k];
    const capacity = (k) => this.plan.level.capacity[site(k)] ?? Infinity;
    const share = (k) => this.agreement.share(site(k));
    const [mean, worst] = [(k) => this.plan.meanLoad[k], (k) => this.plan.worstLoad[k]];
    const agreed = (k) => (this.agreement.costs.length > 1 ? `${Math.floor(100 * share(k) + 1e-9)}%` : "–");
    const columns = [
      { title: "Site", text: true, value: (k) => label(this.data.sites, site(k)), cell: (k) => named(this.data.sites, site(k)) },
      { title: "Villages", wide: true, value: (k) => this.villageCounts.get(site(k)) ?? 0 },
      { title: "Mean load", value: mean },
      { title: "Worst load", value: worst },
      { title: "Capacity", value: capacity, cell: (k) => (capacity(k) === Infinity ? "no limit" : whole(capacity(k))) },
      { title: "How full", wide: true, value: (k) => worst(k) / capacity(k) || 0, cell: (k) => loadBar(mean(k), worst(k), capacity(k)) },
      { title: "In good plans", value: share, cell: (k) => (this.plan.alreadyOpen.has(site(k)) ? "open now" : agreed(k)) },
    ];
    return new Table(this.part("sites"), columns, 2, (k) => this.pointAt(this.data.sites.points[site(k)]));
  }

  makeVillageTable() {
    const target = (village) => this.data.sites.titles[this.plan.site[village]] ?? "no open site in reach";
    const reached = (village) => this.plan.site[village] >= 0;
    const columns = [
      { title: "Village", text: true, value: (v) => label(this.data.villages, v), cell: (v) => named(this.data.villages, v) },
      { title: "Goes to", text: true, value: target, cell: (v) => (reached(v) ? target(v) : html("small", {}, target(v))) },
      { title: "km", wide: true, value: (v) => this.plan.hectometres[v], cell: (v) => (reached(v) ? this.plan.km(v) : "") },
      { title: "In need", value: (v) => this.plan.level.villageDemand[v] },
      { title: "Left out", value: (v) => this.plan.leftOut[v] },
    ];
    return new Table(this.part("villages"), columns, 4, (v) => this.pointAt(this.data.villages.points[v]));
  }

  pointAt(point) {
    if (!point) return;
    this.map.goTo(point);
    this.map.canvas.scrollIntoView({ block: "center", behavior: "smooth" });
  }
}

// A place's id is what finds it in the planner's own table, so it is shown and can be searched.
const label = (places, k) => `${places.titles[k]} ${places.ids[k]}`;
function named({ ids, titles }, k) {
  const id = ` (${ids[k]})`;
  const name = titles[k].endsWith(id) ? titles[k].slice(0, -id.length) : titles[k];
  return html("span", {}, html("bdi", {}, name), name === ids[k] ? null : html("small", {}, id));
}

// Mean load in dark, worst load in light, what passes the capacity in amber, and a mark at the capacity.
function loadBar(mean, worst, capacity) {
  if (capacity === Infinity) return null;
  const at = (load) => `${(100 * load) / (Math.max(1.5 * capacity, worst) || 1)}%`;
  const piece = (kind, load) => html("i", { class: `pod-bar-${kind}`, style: `left:0;width:${at(load)}` });
  return html("div", { class: "pod-bar" },
    piece("over", worst), piece("worst", Math.min(worst, capacity)), piece("mean", Math.min(mean, capacity)),
    html("i", { class: "pod-bar-limit", style: `left:${at(capacity)}` }));
}

async function start(root) {
  const packed = atob(root.querySelector("script").textContent);
  const bytes = new Uint8Array(packed.length).map((_, k) => packed.charCodeAt(k));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  new Section(root, await new Response(stream).json());
  root.dataset.ready = "";
}

// A document may hold many sections, so each waits until it is about to be seen.
addEventListener("DOMContentLoaded", () => {
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      start(target);
    }
  }, { rootMargin: "2000px" });
  for (const root of document.querySelectorAll("section.pod")) watcher.observe(root);
});
