// The columns of the three tables. `plan` gives the plan that is shown.

const searched = (places, k) => `${places.titles[k]} ${places.ids[k]} ${details(places, k)}`;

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
function siteColumns({ levels }, plan) {
  const [sites, site] = [() => plan().region.sites, (k) => plan().opened[k]];
  const capacity = (k) => plan().capacity[k] ?? Infinity;
  const [mean, worst] = [(k) => plan().meanLoad[k], (k) => plan().worstLoad[k]];
  const replacement = (k) => sites().titles[plan().reasons?.replacement[k]] ?? "";
  const lostIn = (k) => plan().views.filter((view) => view.shut?.includes(site(k))).map((view) => view.label).join(", ");
  const lost = (field, known) => ({
    value: (k) => (known(k) ? plan().reasons[field][k] : -Infinity),
    cell: (k) => (known(k) ? whole(plan().reasons[field][k]) : "–"),
  });
  const name = (k) => {
    const cell = named(sites(), site(k), (text) => plan().dressed(text, k));
    return plan().alreadyOpen[k] ? html("span", {}, cell, html("small", {}, ` ${say("script.open_now")}`)) : cell;
  };
  const limited = levels.some((level) => level.tables.some((each) => each.capacity.some((people) => people !== null)));
  const plans = levels.flatMap((level) => level.plans);
  return [
    { title: say("column.site_name"), text: true, name: (k) => [bareName(sites(), site(k)), sites().ids[site(k)]], value: (k) => searched(sites(), site(k)), cell: name },
    plans.some((each) => each.phase) && { title: say("script.phase"), rising: true, value: (k) => plan().phaseOf.get(site(k)) ?? 1 },
    { title: say("column.mean_load"), first: true, value: mean },
    { title: say("column.worst_load"), wide: true, value: worst },
    limited && { title: say("column.capacity"), wide: true, value: capacity, cell: (k) => (capacity(k) === Infinity ? say("column.no_limit") : whole(capacity(k))) },
    limited && { title: say("script.how_full"), wide: true, value: (k) => worst(k) / capacity(k) || 0, cell: (k) => loadBar(mean(k), worst(k), capacity(k)) },
    plans.some((each) => each.views.some((view) => view.shut)) && { title: say("script.lost_in"), text: true, value: lostIn, cell: (k) => lostIn(k) || "–" },
    { title: say("column.lost_without"), ...lost("without", () => plan().reasons) },
    { title: say("column.replacement_name"), text: true, wide: true, value: replacement, cell: (k) => replacement(k) || "–" },
    { title: say("column.lost_with_replacement"), wide: true, ...lost("replaced", replacement) },
  ].filter(Boolean);
}

// Its items are the plan's lines.
function villageColumns(_, plan) {
  const [villages, village] = [() => plan().region.villages, (line) => plan().region.whole[line]];
  const target = (line) => plan().siteName(plan().site[line]);
  const sent = (line) => plan().site[line] >= 0;
  return [
    {
      title: say("column.village_name"), text: true, name: (v) => [bareName(villages(), village(v)), villages().ids[village(v)]],
      value: (v) => searched(villages(), village(v)), cell: (v) => named(villages(), village(v)),
    },
    { title: say("script.goes_to"), text: true, value: target, cell: (v) => (sent(v) ? target(v) : html("small", {}, target(v))) },
    { title: () => say(plan().level.minutes ? "column.minutes" : "column.km"), value: (v) => plan().walk[v], cell: (v) => (sent(v) ? plan().walked(v) : "") },
    { title: say("column.mean_demand"), value: (v) => plan().need[v] },
    { title: say("column.left_out"), first: true, value: (v) => plan().leftOut[v] },
  ];
}

// Its items are positions in the plan's districts, which start with the least covered.
function districtColumns(_, plan) {
  const of = (field) => (k) => plan().districts[field][k];
  const name = (k) => plan().region.districts.names[of("district")(k)];
  const share = (k) => html("span", { class: of("coverage")(k) ? "" : "pod-nothing" }, percent(of("coverage")(k)));
  return [
    { title: () => plan().region.groupHeader, text: true, name: (k) => [name(k)], value: name, cell: (k) => html("bdi", {}, name(k)) },
    { title: say("column.population"), value: of("population") },
    { title: say("column.sites"), value: of("sites") },
    { title: say("column.left_out"), value: of("leftOut") },
    { title: say("column.coverage"), first: true, rising: true, value: (k) => k, cell: share },
  ];
}
