// A region's data, made ready for use: its places as points in km, and its backdrop as lines.

// What `region` leaves out is as in `first`, a region that is ready already.
function preparedRegion(region, first = {}) {
  const ready = { ...first, ...region, separate: null };
  const [east, north] = ready.kmPerUnit;
  for (const places of [region.villages, region.sites].filter(Boolean)) {
    const [xs, ys] = places.axes;
    places.titles ??= places.ids;
    places.points = xs.map((x, k) => (x === null ? null : [x * east, ys[k] * north]));
  }
  ready.ownSites = "sites" in region ? region.sites : first.ownSites;
  ready.sites = ready.ownSites ?? ready.villages;
  // A split village has several parts, and `whole` is the village of each.
  ready.whole = ready.parts?.flatMap((count, village) => Array(count).fill(village)) ?? [...ready.population.keys()];
  ready.people = byVillage(ready, ready.population);
  if (region.backdrop) prepareBackdrop(region.backdrop, east, north);
  return ready;
}

function prepareBackdrop(backdrop, east, north) {
  for (const lines of Object.values(backdrop.layers)) {
    lines.forEach((steps, n) => {
      let [x, y] = [0, 0];
      lines[n] = Array.from({ length: steps.length / 2 }, (_, k) =>
        [(x += steps[2 * k]) * backdrop.step * east, (y += steps[2 * k + 1]) * backdrop.step * north]);
    });
  }
  if (backdrop.relief) backdrop.relief.image = html("img", { src: backdrop.relief.source });
}

function byVillage(region, byPart) {
  if (!region.parts) return byPart;
  const sums = new Float64Array(region.parts.length);
  byPart.forEach((value, part) => (sums[region.whole[part]] += value));
  return sums;
}

// The position of the place with this id, or undefined.
function withId(places, id) {
  places.positions ??= new Map(places.ids.map((each, k) => [each, k]));
  return places.positions.get(id);
}

// The sites that are not simply villages, and so need a mark of their own.
function separateSites(region) {
  const { sites, villages } = region;
  const isVillage = (k) => String(villages.points[withId(villages, sites.ids[k])]) === String(sites.points[k]);
  return (region.separate ??= region.ownSites ? [...sites.ids.keys()].filter((k) => !isVillage(k)) : []);
}

// A place's id finds it in the planner's own table, so it is shown, with that table's other columns.
const details = (places, k) => [places.groups?.[k], ...places.columns.map(([, cells]) => cells[k])].filter(Boolean).join(" · ");

function bareName({ ids, titles }, k) {
  const id = ` (${ids[k]})`;
  return titles[k].endsWith(id) ? titles[k].slice(0, -id.length) : titles[k];
}

async function unpacked(text) {
  const packed = atob(text);
  const bytes = new Uint8Array(packed.length).map((_, k) => packed.charCodeAt(k));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}
