// The meeting: the page for one plan, with the controls that make the next one.

const stepLabel = (steps, number) => steps[number - 1].name || say("app.plan_n", { n: number });
const stepFigures = ({ sites, coverage }) =>
  [say("count.sites", { n: sites }), coverage === null ? null : percent(Math.floor(1000 * coverage + 1e-9) / 1000)].filter(Boolean).join(", ");

// The server has escaped all text in a section.
function sectionFrom(markup) {
  return Object.assign(html("template"), { innerHTML: markup }).content.firstElementChild;
}

// A slider for a share, in whole per cent.
class ShareSlider {
  constructor(name, most, onValue) {
    [this.input, this.output] = [html("input", { type: "range", name, min: 0, max: most }), html("output")];
    this.node = html("label", { class: "app-share", title: say(`app.${name}_text`) }, html("span", {}, `${say(`app.${name}`)} `, this.output), this.input);
    this.input.addEventListener("input", () => this.write(this.input.value));
    this.input.addEventListener("change", () => onValue(this.input.value / 100));
  }

  write(number) {
    this.output.textContent = say("format.percent", { number: money(number) });
  }

  show(share) {
    this.input.max = Math.max(this.input.max, 100 * share);
    this.input.value = 100 * share;
    this.write(100 * share);
  }
}

class MeetingScreen {
  constructor(app, signal) {
    Object.assign(this, { app, signal, waiting: [], holder: html("div"), options: new OptionsCard(app) });
    this.typed = listening(html("input", { name: "amount", inputmode: "decimal", autocomplete: "off" }), "change", () => {
      const amount = typedNumber(this.typed.value);
      amount >= 0 && amount < Infinity ? this.change({ amount }) : this.showControls();
    });
    this.slider = html("input", { type: "range", name: "amounts", min: 0 });
    this.slider.addEventListener("input", () => (this.typed.value = money(this.shown.amounts[this.slider.value])));
    this.slider.addEventListener("change", () => this.change({ amount: this.shown.amounts[this.slider.value] }));
    this.walk = new ShareSlider("walk_weight", 30, (share) => this.change({ walk_weight: share }));
    this.floor = new ShareSlider("floor", 100, (share) => this.change({ floor: share }));
    this.undo = button(say("app.undo"), () => app.send("POST", `plans/${this.step.parent}/show`));
    this.keep = html("input", { type: "checkbox", name: "keep", checked: "" });
    this.status = html("span", { class: "app-status", role: "status" });
    this.amountName = html("span");
    this.controls = html("div", { class: "pod-controls", hidden: "" },
      html("label", { class: "pod-amount" }, this.amountName, this.typed), html("div", { class: "pod-slider" }, this.slider), this.walk.node, this.floor.node, this.undo);
    this.node = html("div", { class: "pod app-meeting" }, this.controls, this.holder, this.status);
  }

  get step() {
    return this.app.state.steps[this.number - 1];
  }

  update(state) {
    if (!state.current) return this.app.go("prepare", { replace: true });
    this.showBusy();
    if (this.shown) this.options.update(state, this.number, this.shown);
    if (state.current !== this.wanted) this.load((this.wanted = state.current));
  }

  showBusy() {
    const busy = Boolean(this.changing || this.app.state.busy || this.number !== this.app.state.current);
    this.node.setAttribute("aria-busy", busy);
    this.status.textContent = busy ? say("app.working") : "";
    this.undo.disabled = busy || !this.step?.parent;
  }

  // Changes that are asked for during a search wait their turn. Moves of the sliders become one.
  async change(change) {
    const isMove = (each) => each && !("require" in each || "exclude" in each || "release" in each);
    this.waiting.push(isMove(change) && isMove(this.waiting.at(-1)) ? { ...this.waiting.pop(), ...change } : change);
    if (this.changing) return;
    this.changing = true;
    this.showBusy();
    let base = this.number;
    while (this.waiting.length) {
      const next = { ...this.waiting.shift(), base, keep: this.keep.checked };
      base = await this.app.send("POST", "plans", next).then(({ current }) => current, (error) => notify(error) ?? base);
    }
    this.changing = false;
    this.showBusy();
    if (base === this.number) this.showControls();
  }

  async load(number) {
    const shown = await ask("GET", `projects/${this.app.id}/plans/${number}`).catch((error) => {
      if (error.unreachable) this.wanted = null;
      else if (!this.shown) this.holder.replaceChildren(card(null, html("p", {}, error.message)));
      throw error;
    });
    const root = sectionFrom(shown.section);
    const data = await dataOf(root);
    if (number !== this.wanted) return;
    Object.assign(this, { number, shown });
    root.querySelector(".pod-stack").prepend(this.changesCard(shown));
    root.querySelector(".pod-columns").append(this.options.node);
    const [before, top] = [this.section, scrollY];
    this.ending?.abort();
    this.ending = new AbortController();
    this.signal.addEventListener("abort", () => this.ending.abort(), { once: true });
    this.holder.replaceChildren(root);
    this.section = new Section(root, data, {
      signal: this.ending.signal,
      buttons: (plan, choice) => this.buttons(plan, choice),
      marks: (plan) => this.marks(plan),
      onAmount: (amount) => this.change({ amount: shown.amounts.findLast((each) => each <= amount) ?? 0 }),
    });
    if (before) this.section.goOnFrom(before, this.changedPoints());
    scrollTo({ top });
    this.options.update(this.app.state, number, shown);
    if (!this.changing) this.showControls();
    this.showBusy();
    const { section } = this;
    data.levels[0].plans[0].reasons = await ask("GET", `projects/${this.app.id}/plans/${number}/reasons`);
    if (root.isConnected) section.show();
  }

  changedPoints() {
    const { sites } = this.section.plan.region;
    const { opened = [], closed = [] } = this.shown.changes ?? {};
    return [...opened, ...closed].map(({ id }) => sites.points[withId(sites, id)]).filter(Boolean);
  }

  showControls() {
    const { amounts, priced, hasDistricts } = this.shown;
    const { amount, walk_weight: walkWeight, floor } = this.step.wishes;
    this.controls.hidden = false;
    this.amountName.textContent = say(priced ? "page.budget" : "page.new_sites");
    this.slider.setAttribute("aria-label", this.amountName.textContent);
    this.slider.max = amounts.length - 1;
    this.slider.value = amounts.findLastIndex((each) => each <= amount);
    this.typed.value = money(amount);
    this.walk.show(walkWeight);
    this.floor.show(floor);
    this.floor.node.hidden = !hasDistricts;
  }

  changesCard({ changes }) {
    const { steps } = this.app.state;
    const { require, exclude } = this.step.wishes;
    const site = ({ id, title }) => html("li", {}, button(title, () => this.pointAt({ kind: "site", id })));
    const sites = (key, listed) => (listed.length ? html("div", { class: "app-sites", "data-part": key }, html("b", {}, say(`app.${key}`), listed.length > 4 ? ` (${whole(listed.length)})` : null), html("ul", { class: "pod-chips" }, ...listed.slice(0, MOST_CHIPS).map(site))) : null);
    const wish = (key) => ([id, name]) => html("li", {}, `${say(key, { name })} `, button("×", () => this.change({ release: id }), { "aria-label": labelled(say("app.take_back"), name) }));
    const wishes = [...Object.entries(require).map(wish("app.required")), ...Object.entries(exclude).map(wish("app.excluded"))];
    const changed = changes ? [
      sites("opened", changes.opened), sites("closed", changes.closed),
      html("p", {}, [changes.opened.length + changes.closed.length ? null : say("app.same_sites"), ...changes.sentences].filter(Boolean).join(" ")),
    ] : [html("p", {}, say("app.how_to"))];
    const title = changes ? say("app.changed_from", { plan: stepLabel(steps, this.number), before: stepLabel(steps, this.step.parent) }) : stepLabel(steps, this.number);
    const node = card(title, ...changed, html("ul", { class: "pod-chips", "data-part": "wishes" }, ...wishes), this.finder(),
      html("label", { class: "pod-small" }, this.keep, ` ${say("app.keep")}`));
    node.dataset.part = "changes";
    return node;
  }

  // For a place that is named in the meeting and hard to find on the map.
  finder() {
    const [input, found] = [html("input", { type: "search", name: "find", placeholder: say("app.find"), "aria-label": say("app.find") }), html("ul", { class: "pod-chips" })];
    input.addEventListener("input", () => {
      const { sites, villages, ownSites } = this.section.plan.region;
      const wanted = plain(input.value.trim());
      const matches = (kind, places) => places.ids.map((id, k) =>
        ({ kind, id, rank: closeness([bareName(places, k), id], wanted), text: [places.titles[k], places.groups?.[k]].filter(Boolean).join(" · ") }));
      const others = wanted && ownSites ? matches("village", villages).filter(({ id }) => withId(sites, id) === undefined) : [];
      const ranked = [...(wanted ? matches("site", sites) : []), ...others].filter(({ rank }) => rank < NO_MATCH);
      found.replaceChildren(...leading(ranked, 6, (a, b) => a.rank - b.rank).map((match) => html("li", {}, button(match.text, () => this.pointAt(match)))));
    });
    return html("div", { class: "app-finder" }, input, found);
  }

  pointAt(key) {
    const choice = choiceOf(this.section.plan.region, key);
    if (choice) this.section.choose(choice, { zoom: true });
  }

  // A village stands for its own site, or else for the possible site that is nearest to it.
  siteFor({ region }, { kind, index }) {
    if (kind !== "village") return kind === "site" ? index : undefined;
    const [own, point] = [withId(region.sites, region.villages.ids[index]), region.villages.points[index]];
    if (own !== undefined || !point) return own;
    const distances = region.sites.points.map((site) => (site ? Math.hypot(site[0] - point[0], site[1] - point[1]) : Infinity));
    return smallest(distances) < Infinity ? distances.indexOf(smallest(distances)) : undefined;
  }

  buttons(plan, choice) {
    const site = this.siteFor(plan, choice);
    if (site === undefined) return [];
    const [id, name] = [plan.region.sites.ids[site], shortened(plan.region.sites.titles[site])];
    const { require, exclude } = this.step.wishes;
    const [isOpen, isRequired, isExcluded] = [plan.overall.opened.includes(site), Object.hasOwn(require, id), Object.hasOwn(exclude, id)];
    return [
      isOpen && primary(say("app.close_site", { name }), () => this.change({ exclude: id })),
      !isRequired && (isOpen ? button : primary)(say(isOpen ? "app.keep_site" : "app.require_site", { name }), () => this.change({ require: id })),
      (isRequired || isExcluded) && button(say("app.release"), () => this.change({ release: id })),
    ].filter(Boolean);
  }

  marks({ region: { sites }, overall }) {
    const { opened = [], closed = [] } = this.shown.changes ?? {};
    const mark = (look) => (id) => ({ point: sites.points[withId(sites, id)], ...look });
    const gone = new Set([...closed.map(({ id }) => id), ...Object.keys(this.step.wishes.exclude)]);
    return [
      ...opened.map(({ id }) => id).map(mark({ colour: "#0a8a4a", text: say("page.key_new") })),
      // A town may lose some of its sites and keep others.
      ...[...gone].filter((id) => !overall.opened.includes(withId(sites, id))).map(mark({ colour: "#7a1f78", text: say("page.key_gone"), cross: true })),
    ];
  }
}
