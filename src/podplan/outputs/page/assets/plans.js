// The page's data, made ready for use, and what it says about one plan.

const STATES = ["served", "short", "out"];
const SHORT_SHARE = 0.05;

function prepared(data) {
  const [east, north] = data.kmPerUnit;
  data.sites ??= data.villages;
  for (const places of new Set([data.villages, data.sites])) {
    places.points = places.coordinates.map((point) => point && [point[0] * east, point[1] * north]);
  }
  // A split village has several parts, and `whole` is the village of each.
  data.whole = data.parts?.flatMap((count, village) => Array(count).fill(village)) ?? [...data.population.keys()];
  data.villages.population = byVillage(data, data.population);
  for (const lines of Object.values(data.backdrop)) {
    lines.forEach((steps, n) => {
      let [x, y] = [0, 0];
      lines[n] = Array.from({ length: steps.length / 2 }, (_, k) =>
        [(x += steps[2 * k]) * data.step * east, (y += steps[2 * k + 1]) * data.step * north]);
    });
  }
  for (const level of data.levels) {
    level.rows = level.rows.map(([cost, uncovered, bound]) => ({ cost, uncovered, bound }));
    level.checks = level.checks.map(([cost, uncovered, low, high]) => ({ cost, uncovered, low, high }));
    level.lists = level.lists.map(([cost, uncovered, name]) => ({ cost, uncovered, name }));
    for (const [field, changes] of Object.entries(level.changes)) {
      let values = new Float64Array(data.whole.length);
      changes.forEach(([gaps, news], k) => {
        values = level.plans[k][field] = values.slice();
        for (let n = 0, at = 0; n < gaps.length; n++) values[(at += gaps[n])] = news[n];
      });
    }
    delete level.changes;
  }
  return data;
}

function byVillage(data, byPart) {
  if (!data.parts) return byPart;
  const sums = new Float64Array(data.parts.length);
  byPart.forEach((value, part) => (sums[data.whole[part]] += value));
  return sums;
}

// One level's plan at one stop of the slider. A line is a village with one of its sites, and goes
// by the first part that it holds.
class Plan {
  constructor(data, level, stop) {
    const position = level.planAt[stop];
    Object.assign(this, level.plans[position], { data, level, position, budget: data.budgets[stop] });
    Object.assign(this, { story: level.storyAt[stop], need: level.need, population: data.population });
    this.row = new Map(this.opened.map((site, k) => [site, k]));
    this.lines = data.parts ? this.mergeParts() : data.whole;
  }

  mergeParts() {
    const firsts = new Map();
    const fields = ["population", "need", "leftOut"];
    for (const field of fields) this[field] = this[field].slice();
    this.data.whole.forEach((village, part) => {
      const key = village * (this.data.sites.ids.length + 1) + this.site[part];
      if (!firsts.has(key)) return firsts.set(key, part);
      for (const values of fields.map((field) => this[field])) {
        values[firsts.get(key)] += values[part];
        values[part] = 0;
      }
    });
    return [...firsts.values()];
  }

  get siteCount() {
    return this.count.reduce((sum, count) => sum + count, 0);
  }

  // By village: its position in STATES.
  states() {
    const [need, leftOut] = [this.need, this.leftOut].map((values) => byVillage(this.data, values));
    const states = new Uint8Array(need.length).fill(2);
    for (const line of this.lines) {
      const village = this.data.whole[line];
      if (this.site[line] >= 0) states[village] = Number(leftOut[village] > SHORT_SHARE * need[village]);
    }
    return states;
  }

  // A name for the k-th open site: "Thiès: 62 sites" if it stands for several.
  withCount(name, k) {
    return this.count[k] > 1 ? say("format.labelled", { label: name, text: say("count.sites", { n: this.count[k] }) }) : name;
  }

  siteName(site) {
    return site < 0 ? say("column.no_site") : this.withCount(this.data.sites.titles[site], this.row.get(site));
  }

  walked(line) {
    return (this.level.minutes ? whole : tenths)(this.walk[line] / 10);
  }

  aboutVillage(village) {
    const lines = this.lines.filter((line) => this.data.whole[line] === village);
    const sent = lines.filter((line) => this.site[line] >= 0);
    const sites = sent.map((line) => this.siteName(this.site[line])).join(", ");
    const walk = say(this.level.minutes ? "format.minutes" : "format.km", { number: this.walked(sent[0]) });
    const route = say(["script.no_route", "script.route"][sent.length] ?? "script.several_routes", { site: sites, sites, walk });
    const total = (values) => lines.reduce((sum, line) => sum + values[line], 0);
    const people = { left: whole(total(this.leftOut)), need: say("count.people", { n: total(this.need) }) };
    return [this.data.villages.titles[village], `${route} ${say("script.village_left_out", people)}`];
  }

  aboutSite(site) {
    const k = this.row.get(site);
    const capacity = this.capacity[k] === null ? say("column.no_limit") : whole(this.capacity[k]);
    const name = this.count[k] > 1 ? this.siteName(site) : say("format.labelled", { label: say("column.site_name"), text: this.siteName(site) });
    return [name, say("script.site_load", { mean: whole(this.meanLoad[k]), worst: whole(this.worstLoad[k]), capacity })];
  }

  // Whether many plans tie; or, if that was not worked out for this plan, where it was.
  aboutReasons() {
    if (this.reasons) return this.reasons.text;
    const { plans, planAt } = this.level;
    const known = [...plans.keys()].filter((k) => plans[k].reasons && plans[k].opened.length);
    const [nearest] = [...known].sort((a, b) => Math.abs(a - this.position) - Math.abs(b - this.position));
    const { siteCount } = new Plan(this.data, this.level, planAt.indexOf(nearest ?? 0));
    return say("script.no_reasons", { n: known.length, all: whole(plans.length), sites: say("count.sites", { n: siteCount }) });
  }
}
