// The page's data, made ready for use, and what it says about one plan.

const STATES = ["served", "short", "out"];
const SHORT_SHARE = 0.05;

function prepared(data) {
  data.levels.forEach((level, index) => {
    level.region = preparedRegion(level.region, index ? data.levels[0].region : {});
    level.rows = level.rows.map(([amount, uncovered, bound]) => ({ amount, uncovered, bound }));
    level.checks = level.checks.map(([amount, uncovered, low, high]) => ({ amount, uncovered, low, high }));
    level.lists = level.lists.map(([amount, uncovered, name]) => ({ amount, uncovered, name }));
    const zeros = new Float64Array(level.region.whole.length);
    for (const table of level.tables) {
      for (const [field, [gaps, news]] of Object.entries(table.changes)) {
        const before = level.tables[table.base]?.[field] ?? zeros;
        const values = (table[field] = gaps.length ? before.slice() : before);
        for (let n = 0, at = 0; n < gaps.length; n++) values[(at += gaps[n])] = news[n];
      }
      delete table.changes;
    }
  });
  return data;
}

// One level's plan at one stop of the slider: overall, or in one of its views, which are its
// earlier phases and its hazards. A line is a village with one of its sites, and goes by the first
// part that it holds.
class Plan {
  constructor(level, stop, viewName) {
    const [position, { region }] = [level.planAt[stop], level];
    const own = level.plans[position];
    const view = own.views.find(({ name }) => name === viewName);
    Object.assign(this, own, level.tables[(view ?? own).table], { level, region, position, view });
    Object.assign(this, { story: level.storyAt[stop], population: region.population, overall: level.tables[own.table] });
    if (view) this.reasons = null;
    this.row = new Map(this.opened.map((site, k) => [site, k]));
    this.phaseOf = new Map(own.phase?.map((phase, k) => [this.overall.opened[k], phase]));
    this.lines = region.parts ? this.mergeParts() : region.whole;
  }

  mergeParts() {
    const firsts = new Map();
    const fields = ["population", "need", "leftOut"];
    for (const field of fields) this[field] = this[field].slice();
    this.region.whole.forEach((village, part) => {
      const key = village * (this.region.sites.ids.length + 1) + this.site[part];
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

  // By id: what is open there, as a text that is equal for the same count and size.
  get openings() {
    return new Map(this.opened.map((site, k) => [this.region.sites.ids[site], `${this.count[k]} ${this.size?.[k] ?? ""}`]));
  }

  // By village: its position in STATES.
  states() {
    const [need, leftOut] = [this.need, this.leftOut].map((values) => byVillage(this.region, values));
    const states = new Uint8Array(need.length).fill(2);
    for (const line of this.lines) {
      const village = this.region.whole[line];
      if (this.site[line] >= 0) states[village] = Number(leftOut[village] > SHORT_SHARE * need[village]);
    }
    return states;
  }

  // The lines of a `choice`, which is a site, a district or a village.
  linesOf({ kind, index }) {
    const { whole: village, districts } = this.region;
    const of = { site: (line) => this.site[line], village: (line) => village[line], district: (line) => districts.ofVillage[village[line]] }[kind];
    return this.lines.filter((line) => of(line) === index);
  }

  // A name for the k-th open site, such as "Thiès: 62 sites" or "Port (for 5,000)".
  dressed(name, k) {
    const counted = this.count[k] > 1 ? labelled(name, say("count.sites", { n: this.count[k] })) : name;
    return this.size?.[k] ? `${counted} (${this.size[k]})` : counted;
  }

  siteName(site) {
    return site < 0 ? say("column.no_site") : this.dressed(this.region.sites.titles[site], this.row.get(site));
  }

  walked(line) {
    return (this.level.minutes ? whole : tenths)(this.walk[line] / 10);
  }

  walkText(line) {
    return say(this.level.minutes ? "format.minutes" : "format.km", { number: this.walked(line) });
  }

  // A name and a sentence.
  about(choice) {
    return { site: this.aboutSite, village: this.aboutVillage, district: this.aboutDistrict }[choice.kind].call(this, choice.index);
  }

  aboutVillage(index) {
    const lines = this.linesOf({ kind: "village", index });
    const sent = lines.filter((line) => this.site[line] >= 0);
    const sites = sent.map((line) => this.siteName(this.site[line])).join(", ");
    const route = say(["script.no_route", "script.route"][sent.length] ?? "script.several_routes", { site: sites, sites, walk: this.walkText(sent[0]) });
    const total = (values) => lines.reduce((sum, line) => sum + values[line], 0);
    const people = { left: whole(total(this.leftOut)), need: say("count.people", { n: total(this.need) }) };
    return [this.region.villages.titles[index], `${route} ${say("script.village_left_out", people)}`];
  }

  aboutSite(site) {
    const k = this.row.get(site);
    const name = this.count[k] > 1 ? this.siteName(site) : labelled(say("column.site_name"), this.siteName(site));
    if (k === undefined) return [name, say("script.not_open")];
    const capacity = this.capacity[k] === null ? say("column.no_limit") : whole(this.capacity[k]);
    const phase = this.phaseOf.has(site) ? ` ${say("script.phase_n", { n: this.phaseOf.get(site) })}.` : "";
    return [name, say("script.site_load", { mean: whole(this.meanLoad[k]), worst: whole(this.worstLoad[k]), capacity }) + phase];
  }

  aboutDistrict(index) {
    const { district, coverage, sites, leftOut } = this.districts;
    const k = district.indexOf(index);
    const figures = { coverage: percent(coverage[k]), sites: say("count.sites", { n: sites[k] }), left: whole(leftOut[k]) };
    return [this.region.districts.names[index], k < 0 ? "" : say("script.district_figures", figures)];
  }

  // Whether many plans tie; or, if that was not worked out for this plan, where it was.
  aboutReasons() {
    if (this.reasons || this.view) return this.reasons?.text ?? "";
    const { plans, tables } = this.level;
    const count = (k) => tables[plans[k].table].count.reduce((sum, each) => sum + each, 0);
    const known = [...plans.keys()].filter((k) => plans[k].reasons && count(k));
    const [nearest] = [...known].sort((a, b) => Math.abs(a - this.position) - Math.abs(b - this.position));
    if (nearest === undefined) return "";
    return say("script.no_reasons", { n: known.length, all: whole(plans.length), sites: say("count.sites", { n: count(nearest) }) });
  }
}
