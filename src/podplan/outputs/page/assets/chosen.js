// The card under the map for what was clicked: a site, a district or a village.

// A choice goes by its id or name, so that it can be found again in another level's region.
function keyOf(region, { kind, index }) {
  return { kind, id: kind === "district" ? region.districts.names[index] : region[`${kind}s`].ids[index] };
}

function choiceOf(region, key) {
  const index = key?.kind === "district" ? region.districts?.names.indexOf(key.id) : key && withId(region[`${key.kind}s`], key.id);
  return key && index >= 0 ? { kind: key.kind, index } : null;
}

// The points of a choice, of its villages and of their sites.
function pointsOf(plan, choice) {
  const { villages, sites, whole: village } = plan.region;
  const ends = plan.linesOf(choice).flatMap((line) => [villages.points[village[line]], sites.points[plan.site[line]]]);
  return [choice.kind === "site" && sites.points[choice.index], ...ends].filter(Boolean);
}

// `buttons` come before those that list the villages and clear the choice.
function chosenCard(plan, choice, { buttons, onList, onClear }) {
  const [name, text] = plan.about(choice);
  const lines = choice.kind === "village" ? [] : plan.linesOf(choice);
  const title = (line) => `${plan.region.villages.titles[plan.region.whole[line]]} · ${plan.walkText(line)}`;
  const sent = choice.kind === "site" ? [...lines].sort((a, b) => plan.walk[a] - plan.walk[b]).map(title) : [];
  const count = new Set(lines.map((line) => plan.region.whole[line])).size;
  const list = count ? [button(say("script.list_villages", { n: count }), onList)] : [];
  const actions = html("p", { class: "pod-actions" }, ...buttons, ...list, button(say("script.clear"), onClear));
  return [html("h4", {}, name), html("p", { class: "pod-small" }, text), chips(sent), actions];
}
