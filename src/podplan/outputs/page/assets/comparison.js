// Several levels' plans side by side: a small map each, their figures, and the sites that differ.

const MOST_CHIPS = 300;

function chips(names) {
  const shown = names.length > MOST_CHIPS ? [...names.slice(0, MOST_CHIPS), "…"] : names;
  return html("ul", { class: "pod-chips" }, ...shown.map((name) => html("li", {}, name)));
}

// The open sites of `plan` that one of the `plans` lacks, or has in another number or size.
function differing(plan, plans) {
  const [own, all] = [plan.openings, plans.map((other) => other.openings)];
  const { ids } = plan.region.sites;
  return plan.opened.filter((site) => all.some((other) => other.get(ids[site]) !== own.get(ids[site])));
}

class Comparison {
  constructor(node, data, withMaps) {
    this.priced = data.priced;
    this.risksDiffer = "risksDiffer" in node.dataset;
    this.panels = data.levels.map((level, index) => {
      const [canvas, facts, own] = [withMaps ? html("canvas", { "aria-hidden": true }) : null, html("tbody"), html("div")];
      const panel = html("div", {}, html("h4", {}, swatch(index), level.label), canvas, html("table", {}, facts), own);
      node.append(panel);
      const map = canvas && new PlanMap(canvas, level.region);
      if (map) new ResizeObserver(() => map.draw()).observe(canvas);
      return { panel, facts, own, map };
    });
  }

  // Rings around the sites of one level's plan that not all plans have.
  static marks(plans, index) {
    const { points } = plans[index].region.sites;
    return differing(plans[index], plans).map((site) => ({ point: points[site], colour: levelColour(index), text: say("page.key_differs") }));
  }

  show(plans, chosen) {
    this.panels.forEach(({ panel, facts, own, map }, index) => {
      const plan = plans[index];
      const byRisk = [["script.own_level", plan.uncovered], ["script.on_average", plan.mean], ["script.at_worst", plan.worst]];
      const cost = this.priced ? [[say("tile.cost"), money(plan.amount)]] : [];
      const lines = this.risksDiffer
        ? [...cost, [say("tile.sites"), whole(plan.siteCount)], ...byRisk.map(([key, people]) => [say(key), whole(people)])]
        : plan.tiles;
      const row = ([name, value, under]) => html("tr", {}, html("td", {}, name, under ? html("small", {}, ` (${under})`) : null), html("td", { class: "pod-number" }, value));
      panel.setAttribute("aria-current", index === chosen);
      facts.replaceChildren(...lines.map(row));
      const names = differing(plan, plans).map((site) => plan.siteName(site)).sort(alphabetical);
      const key = !names.length ? "script.all_shared" : plans.length > 2 ? "script.not_everywhere" : "script.only_here";
      own.replaceChildren(html("p", { class: "pod-small" }, plan.walks), html("p", { class: "pod-small" }, say(key, { n: names.length })), chips(names));
      map?.show({ plan, marks: Comparison.marks(plans, index) });
    });
  }
}
