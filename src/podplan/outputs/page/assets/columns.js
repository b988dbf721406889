// The columns of the three tables. `plan` gives the plan that is shown.

// A place's id finds it in the planner's own table, so it is shown, with that table's other columns.
const details = (places, k) => [places.groups?.[k], ...places.columns.map(([, cells]) => cells[k])].filter(Boolean).join(" · ");
const searched = (places, k) => `${places.titles[k]} ${places.ids[k]} ${details(places, k)}`;

function bareName({ ids, titles }, k) {
  const id = ` (${ids[k]})`;
  return titles[k].endsWith(id) ? titles[k].slice(0, -id.length) : titles[k];
}

function named(places, k, dressed = (name) => name) {
  const [name, more] = [bareName(places, k), details(places, k)];
  return html("span", {}, html("bdi", {}, dressed(name)),
    name === places.ids[k] ? null : html("small", {}, ` (${places.ids[k]})`),
    more ? html("small", { class: "pod-details", title: more }, more) : null);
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

// Its items are positions in the plan's list of open sites.
function siteColumns({ sites, levels }, plan) {
  const capacity = (k) => plan().capacity[k] ?? Infinity;
  const [mean, worst] = [(k) => plan().meanLoad[k], (k) => plan().worstLoad[k]];
  const replacement = (k) => sites.titles[plan().reasons?.replacement[k]] ?? "";
  const lost = (field, known) => ({
    value: (k) => (known(k) ? plan().reasons[field][k] : -Infinity),
    cell: (k) => (known(k) ? whole(plan().reasons[field][k]) : "–"),
  });
  const site = (k) => {
    const cell = named(sites, plan().opened[k], (name) => plan().withCount(name, k));
    return plan().alreadyOpen[k] ? html("span", {}, cell, html("small", {}, ` ${say("script.open_now")}`)) : cell;
  };
  const limited = levels.some((level) => level.plans.some((each) => each.capacity.some((people) => people !== null)));
  return [
    { title: say("column.site_name"), text: true, value: (k) => searched(sites, plan().opened[k]), cell: site },
    { title: say("column.mean_load"), first: true, value: mean },
    { title: say("column.worst_load"), wide: true, value: worst },
    ...(limited ? [
      { title: say("column.capacity"), wide: true, value: capacity, cell: (k) => (capacity(k) === Infinity ? say("column.no_limit") : whole(capacity(k))) },
      { title: say("script.how_full"), wide: true, value: (k) => worst(k) / capacity(k) || 0, cell: (k) => loadBar(mean(k), worst(k), capacity(k)) },
    ] : []),
    { title: say("column.lost_without"), ...lost("without", () => plan().reasons) },
    { title: say("column.replacement_name"), text: true, value: replacement, cell: (k) => replacement(k) || "–" },
    { title: say("column.lost_with_replacement"), ...lost("replaced", replacement) },
  ];
}

// Its items are the plan's lines.
function villageColumns({ villages, whole: wholeOf, levels }, plan) {
  const target = (line) => plan().siteName(plan().site[line]);
  const sent = (line) => plan().site[line] >= 0;
  const walk = say(levels[0].minutes ? "column.minutes" : "column.km");
  return [
    { title: say("column.village_name"), text: true, value: (v) => searched(villages, wholeOf[v]), cell: (v) => named(villages, wholeOf[v]) },
    { title: say("script.goes_to"), text: true, value: target, cell: (v) => (sent(v) ? target(v) : html("small", {}, target(v))) },
    { title: walk, wide: true, value: (v) => plan().walk[v], cell: (v) => (sent(v) ? plan().walked(v) : "") },
    { title: say("column.mean_demand"), value: (v) => plan().need[v] },
    { title: say("column.left_out"), first: true, value: (v) => plan().leftOut[v] },
  ];
}

// Its items are positions in the plan's districts, which start with the least covered.
function districtColumns({ districts, groupHeader }, plan) {
  const of = (field) => (k) => plan().districts[field][k];
  const name = (k) => districts[of("district")(k)];
  const share = (k) => html("span", { class: of("coverage")(k) ? "" : "pod-nothing" }, percent(of("coverage")(k)));
  return [
    { title: groupHeader, text: true, value: name, cell: (k) => html("bdi", {}, name(k)) },
    { title: say("column.population"), value: of("population") },
    { title: say("column.sites"), value: of("sites") },
    { title: say("column.left_out"), value: of("leftOut") },
    { title: say("column.coverage"), first: true, rising: true, value: (k) => k, cell: share },
  ];
}
