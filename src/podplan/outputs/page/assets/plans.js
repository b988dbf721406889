// What the data says about one plan, and about the plans around it.

const SHORT_SHARE = 0.05;
const SHARED_SHARE = 0.9;
const NEAR_BUDGET = 0.2;

// One level's plan at one stop of the slider.
class Plan {
  constructor(data, level, stop) {
    Object.assign(this, { data, level, budget: data.budgets[stop], row: level.rows[level.rowAt[stop]] });
    for (const [field, byPlan] of Object.entries(level.details)) this[field] = byPlan[level.detailAt[stop]];
    this.next = level.rows[level.rowAt[stop] + 1];
    // This plan's row if it was checked on fresh scenarios, else the nearest that was, if any.
    const away = (row) => Math.abs(row.cost - this.row.cost);
    this.checked = level.rows.filter((row) => row.fresh).sort((a, b) => away(a) - away(b))[0];
    this.alreadyOpen = new Set(level.alreadyOpen);
    this.covered = level.demand ? 1 - this.row.uncovered / level.demand : 1;
  }

  state(village) {
    if (this.site[village] < 0) return "out";
    return this.leftOut[village] > SHORT_SHARE * this.level.villageDemand[village] ? "short" : "served";
  }

  km(village) {
    return (this.hectometres[village] / 10).toFixed(1);
  }

  aboutVillage(village) {
    const site = this.site[village];
    const route = site < 0 ? "No open site in reach" : `Goes to ${this.data.sites.titles[site]}, ${this.km(village)} km`;
    const need = people(this.level.villageDemand[village]);
    return [this.data.villages.titles[village], `${route}. Left out: ${whole(this.leftOut[village])} of ${need}, on average.`];
  }

  aboutSite(site) {
    const [k, capacity] = [this.opened.indexOf(site), this.level.capacity[site]];
    const room = capacity === null ? "no limit" : `capacity ${whole(capacity)}`;
    return [`Site: ${this.data.sites.titles[site]}`, `Load ${whole(this.meanLoad[k])}, at worst ${whole(this.worstLoad[k])}; ${room}.`];
  }

  story() {
    const { row, next, level } = this;
    const existing = this.alreadyOpen.size ? `, ${whole(this.alreadyOpen.size)} of them open already,` : "";
    const start = this.opened.length ? `With ${count(this.opened.length, "site")}${existing} this plan` : "Opening nothing";
    const limit = money(Math.min(this.budget, level.maxCost ?? Infinity));
    const gap = row.uncovered - row.bound;
    let proof = ["Proved best. ", `No plan that costs up to ${limit} does better on these scenarios.`];
    if (!row.proved) {
      const most = `${people(Math.ceil(gap))} (${(Math.ceil((1e4 * gap) / level.demand) / 100).toFixed(2)}% of need)`;
      proof = ["Not proved best. ", `On these scenarios, another plan for up to ${limit} could gain at most ${most}.`];
    }
    const following = next && ` Another ${money(next.cost - row.cost)} would cover ${people(row.uncovered - next.uncovered)} more.`;
    return [
      html("p", {}, `${start} leaves out ${people(row.uncovered)}, ${level.when}.`, following ?? null),
      html("p", {}, html("strong", {}, proof[0]), proof[1]),
      ...(this.checked ? [html("p", {}, row.verdict ?? this.borrowedVerdict())] : []),
    ];
  }

  borrowedVerdict() {
    const { cost, fresh, uncovered } = this.checked;
    const change = `${people(Math.abs(fresh.value - uncovered))} ${fresh.value < uncovered ? "fewer" : "more"}`;
    return `Not checked on fresh scenarios. The nearest plan that was, at ${money(cost)}, leaves out ${change} on those than on its own.`;
  }

  // Two bars: own scenarios and fresh ones.
  flattery() {
    const { level, checked: row } = this;
    if (!row) return [];
    const most = Math.max(row.uncovered, row.fresh.value) || 1;
    const bar = (name, value, colour) => [
      html("dt", {}, name),
      html("dd", {}, html("i", { style: `width:${(70 * value) / most}%;background:var(--${colour})` }), figure(value)),
    ];
    const which = row === this.row ? "this plan" : `the nearest plan that was checked, which costs ${money(row.cost)}`;
    return [
      html("p", {}, `People left out by ${which}:`),
      html("dl", { class: "pod-pair" },
        ...bar(`On its own ${count(level.scenarios, "scenario")}`, row.uncovered, "level"),
        ...bar(`On ${count(level.freshScenarios, "fresh scenario")}`, row.fresh.value, "ink")),
    ];
  }
}

// How often each site is chosen by the plans, of every level, for budgets near that of `stop`.
// Near is within NEAR_BUDGET, and at least the next stop on either side.
function agreement(data, stop) {
  const budget = data.budgets[stop];
  const near = (k) => Math.abs(k - stop) <= 1 || Math.abs(data.budgets[k] - budget) <= NEAR_BUDGET * budget;
  const stops = [...data.budgets.keys()].filter(near);
  const uses = new Map();
  const costs = [];
  for (const level of data.levels) {
    for (const [detail, row] of new Map(stops.map((k) => [level.detailAt[k], level.rows[level.rowAt[k]]]))) {
      const opened = level.details.opened[detail];
      if (opened.length === level.alreadyOpen.length) continue;
      costs.push(row.cost);
      for (const site of opened) uses.set(site, (uses.get(site) ?? 0) + 1);
    }
  }
  const share = (site) => (uses.get(site) ?? 0) / (costs.length || 1);
  // One plan agrees with itself, which says nothing.
  const shared = new Set(costs.length > 1 ? [...uses.keys()].filter((site) => share(site) >= SHARED_SHARE) : []);
  return { costs, share, shared };
}
