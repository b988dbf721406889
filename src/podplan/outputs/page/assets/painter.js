// Drawing a region, and a plan on it, into a map's canvas. Points are km east and north; a place
// without coordinates is null.

const touching = (a, b, margin) =>
  a.left <= b.right + margin && b.left <= a.right + margin && a.top <= b.bottom + margin && b.top <= a.bottom + margin;
const inside = (box, [x, y], margin) => touching(box, { left: x, right: x, top: y, bottom: y }, margin);

// Where a name may stand: right, left, above and below.
function boxesAround([x, y], width, apart) {
  const height = 12;
  const corners = [
    [x + apart, y - height / 2], [x - apart - width, y - height / 2],
    [x - width / 2, y - apart - height], [x - width / 2, y + apart],
  ];
  return corners.map(([left, top]) => ({ left, top, right: left + width, bottom: top + height }));
}

// By layer: the width of its lines in pixels, and their dashes.
const LAYERS = { areas: [1, [5, 3]], closed: [1, []], hazard: [1, [2, 2]], paths: [0.5, []], roads: [1, []] };
const layerKind = (name) => name.replace(/\d+$/, "");
// A district's shade, by fifths of its coverage.
const SHADES = ["#c8372d", "#eb8a5e", "#f6e3a1", "#9cc7e3", "#3b83bd"];
const shadeOf = (coverage) => SHADES[Math.min(SHADES.length - 1, Math.floor(coverage * SHADES.length))];
const PHASE_COLOURS = ["#1c2733", "#7a4fa3", "#e377c2", "#8c6d1f", "#17becf"];
const phaseColour = (phase) => PHASE_COLOURS[(phase - 1) % PHASE_COLOURS.length];
// More marks than this are thinned when names look for free room.
const MOST_MARKS = 1500;
// Villages that are smaller than this, in pixels, are specks.
const SPECK = 0.9;

// One drawing of a `PlanMap`. `keys` collects what the legend has to explain.
class Painter {
  constructor(map) {
    const { canvas, region, plan, width, height } = map;
    Object.assign(this, { map, region, plan, width, height, style: getComputedStyle(canvas), keys: new Map() });
    this.pen = this.blank(canvas);
    this.unit = map.unit;
    this.shaded = map.shading === "districts" && Boolean(plan?.districts);
    // With a site or a district chosen, only its own lines are drawn in colour.
    this.own = plan && map.choice && map.choice.kind !== "village" ? plan.linesOf(map.choice) : null;
    this.reached = this.own && new Set([...this.own.map((line) => plan.site[line]), map.choice.kind === "site" && map.choice.index]);
  }

  paint() {
    const outlined = this.shaded && this.shadeAreas();
    this.drawBackdrop();
    if (this.plan && !this.shaded) this.drawRoutes();
    if (!outlined) this.drawVillages();
    this.drawRelief();
    if (this.map.candidates) this.drawCandidates();
    if (this.plan) this.drawSites();
    this.drawMarks();
    this.drawNames();
    this.drawScale();
    return this.keys;
  }

  blank(canvas) {
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  colour(name) {
    return this.style.getPropertyValue(`--${name}`).trim();
  }

  explain(text, shape, colour) {
    this.keys.set(text, [shape, colour]);
  }

  inView([x, y]) {
    return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;
  }

  trace(pen, lines) {
    pen.beginPath();
    for (const line of lines) line.forEach((point, k) => pen[k ? "lineTo" : "moveTo"](...this.map.pixel(point)));
  }

  // By district: its colour.
  shades() {
    const { district, coverage } = this.plan.districts;
    SHADES.forEach((colour, k) => {
      const band = say("format.percent", { number: `${20 * k}–${20 * k + 20}` });
      this.explain(k ? band : `${say("page.key_covered")} ${band}`, "area", colour);
    });
    return new Map(district.map((index, k) => [index, shadeOf(coverage[k])]));
  }

  // False if the districts have no outlines. Their villages are then shaded.
  shadeAreas() {
    const [{ pen }, { ofArea }, rings] = [this, this.region.districts, new Map()];
    if (!ofArea.length) return false;
    ofArea.forEach((index, k) => rings.set(index, [...(rings.get(index) ?? []), this.region.backdrop.layers.areas[k]]));
    const { choice } = this.map;
    for (const [index, colour] of this.shades()) {
      this.trace(pen, rings.get(index) ?? []);
      pen.globalAlpha = choice?.kind === "district" && choice.index !== index ? 0.25 : 0.9;
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 0.4 }).fill("evenodd");
      pen.stroke();
    }
    pen.globalAlpha = 1;
    return true;
  }

  // Ways, outlines and closures do not follow the slider, so they are kept between drawings.
  drawBackdrop() {
    const { map } = this;
    const { layers } = this.region.backdrop;
    const struck = this.plan?.view?.layer;
    const hidden = (name) => (name === "areas" && this.shaded) || (layerKind(name) === "hazard" && this.plan?.view && name !== struck);
    const names = Object.keys(layers).filter((name) => !hidden(name));
    for (const kind of names.map(layerKind)) this.explain(say(`page.key_${kind}`), "line", this.colour(kind));
    if (!names.length) return;
    const view = String([this.width, this.height, map.scale, map.centre, devicePixelRatio, names, struck]);
    if (view !== map.ground.view || layers !== map.ground.layers) {
      const pen = this.blank(Object.assign(map.ground, { view, layers }));
      for (const name of names) {
        const [[width, dashes], colour] = [LAYERS[layerKind(name)], this.colour(layerKind(name))];
        const filled = name === "closed" || name === struck;
        // Many small areas would hide all else.
        const thin = name === "areas" && layers.areas.length > 200 * map.zoom;
        Object.assign(pen, { strokeStyle: colour, fillStyle: `${colour}${filled ? "4d" : "1a"}`, lineWidth: thin ? 0.2 : width });
        pen.setLineDash(thin ? [] : dashes);
        this.trace(pen, layers[name]);
        if (filled || layerKind(name) === "hazard") pen.fill("evenodd");
        pen.stroke();
      }
    }
    this.pen.drawImage(map.ground, 0, 0, this.width, this.height);
  }

  // The hills' shadows fall on the villages too, or the cells of a raster would hide them.
  drawRelief() {
    const { map } = this;
    const { relief } = this.region.backdrop;
    if (!relief) return;
    if (!relief.image.complete) return relief.image.addEventListener("load", () => map.draw(), { once: true });
    const [[left, top], [right, bottom]] = relief.corners.map((corner) => map.pixel(corner));
    this.pen.drawImage(relief.image, left, top, right - left, bottom - top);
  }

  // Most of a country is thinly peopled, so among many villages the small ones are pale: the ink
  // then goes by people and not by land.
  opacity(village) {
    const { map, region } = this;
    if (this.shaded || this.own || map.order.length < MOST_MARKS) return 0.85;
    const large = region.people[map.order[Math.floor(map.order.length / 20)]] || 1;
    const least = this.unit < SPECK ? 0.08 : 0.25;
    return least + (1 - least) * Math.min(1, (region.people[village] / large) ** 0.7);
  }

  drawRoutes() {
    const { plan, region, pen, map } = this;
    // Where villages are mere specks, their lines would only make a blur.
    if (this.unit < SPECK && !this.own) return;
    pen.beginPath();
    for (const line of this.own ?? plan.lines) {
      const [from, to] = [region.villages.points[region.whole[line]], region.sites.points[plan.site[line]]];
      if (!from || !to) continue;
      const [start, end] = [map.pixel(from), map.pixel(to)];
      if (!this.inView(start) && !this.inView(end)) continue;
      pen.moveTo(...start);
      pen.lineTo(...end);
    }
    Object.assign(pen, { strokeStyle: "#93a3b1", lineWidth: clamp(this.unit / 3, 0.5, 1) }).stroke();
  }

  // Gives each village's colour.
  villageColours() {
    if (!this.plan) {
      const colour = this.colour("served");
      this.explain(say("page.key_village"), "dot", colour);
      return () => colour;
    }
    let colourOf;
    if (this.shaded) {
      const shades = this.shades();
      colourOf = (village) => shades.get(this.region.districts.ofVillage[village]);
    } else {
      const [colours, states] = [STATES.map((name) => this.colour(name)), this.plan.states()];
      const specks = this.unit < SPECK;
      STATES.forEach((name, k) => this.explain(say(specks && !k ? "page.key_served_cells" : `page.key_${name}`), "dot", colours[k]));
      colourOf = (village) => colours[states[village]];
    }
    const own = this.own && new Set(this.own.map((line) => this.region.whole[line]));
    return own ? (village) => (own.has(village) ? colourOf(village) : "#dcdedf") : colourOf;
  }

  drawVillages() {
    const { pen, map } = this;
    const colourOf = this.villageColours();
    if (this.unit < SPECK) return this.drawSpecks(colourOf);
    for (const village of map.order) {
      const at = map.pixel(this.region.villages.points[village]);
      if (!this.inView(at)) continue;
      pen.beginPath();
      pen.arc(...at, Math.max(map.sizes[village], this.shaded ? 1.4 : 0) * this.unit, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colourOf(village), globalAlpha: this.opacity(village) }).fill();
    }
    pen.globalAlpha = 1;
  }

  // Tens of thousands of villages are set as pixels, which is far quicker. The largest shows.
  drawSpecks(colourOf) {
    const { map, region } = this;
    const specks = html("canvas", { width: map.canvas.width, height: map.canvas.height });
    const image = new ImageData(specks.width, specks.height);
    const side = Math.ceil(devicePixelRatio * clamp(map.spacing * map.scale, 1, 6));
    const inks = new Map();
    for (let k = map.order.length - 1; k >= 0; k--) {
      const village = map.order[k];
      const [x, y] = map.pixel(region.villages.points[village]).map((at) => Math.round(at * devicePixelRatio - side / 2));
      if (x < 0 || y < 0 || x + side > specks.width || y + side > specks.height) continue;
      const colour = colourOf(village);
      if (!inks.has(colour)) inks.set(colour, [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
      const [red, green, blue] = inks.get(colour);
      const opacity = 255 * this.opacity(village);
      for (let n = 0; n < side * side; n++) {
        const at = 4 * ((y + Math.floor(n / side)) * specks.width + x + (n % side));
        [image.data[at], image.data[at + 1], image.data[at + 2], image.data[at + 3]] = [red, green, blue, opacity];
      }
    }
    specks.getContext("2d").putImageData(image, 0, 0);
    this.pen.drawImage(specks, 0, 0, this.width, this.height);
  }

  square(point, side, fill) {
    const [x, y] = this.map.pixel(point);
    this.pen.fillStyle = fill;
    this.pen.fillRect(x - side / 2, y - side / 2, side, side);
    this.pen.strokeRect(x - side / 2, y - side / 2, side, side);
  }

  drawCandidates() {
    const points = separateSites(this.region).map((site) => this.region.sites.points[site]).filter(Boolean);
    if (!points.length) return;
    Object.assign(this.pen, { strokeStyle: this.colour("soft"), lineWidth: 0.8 });
    for (const point of points) this.square(point, points.length > 500 * this.map.zoom ? 2 : 5, "#fff8");
    this.explain(say("page.key_candidate"), "candidate", "#fff");
  }

  drawSites() {
    const { opened, count, alreadyOpen, reasons, phaseOf, view } = this.plan;
    const { points } = this.region.sites;
    const [ink, shut] = [this.colour("ink"), new Set(view?.shut)];
    const inView = opened.filter((site) => points[site] && this.inView(this.map.pixel(points[site]))).length;
    // Sites must not hide the villages that they serve.
    const crowded = inView > (this.unit < SPECK ? 100 : 800);
    const least = crowded ? this.unit + (this.unit < SPECK ? 0.3 : 1) : Math.max(inView > 100 ? 0 : 6, 3 + 1.7 * this.unit);
    Object.assign(this.pen, { strokeStyle: ink, lineWidth: crowded ? 0.1 : clamp(this.unit / 2, inView > 100 ? 0.4 : 1.1, 1.4) });
    const kindOf = (site, k) => {
      if (shut.has(site)) return [say("page.key_shut"), this.colour("out")];
      if (alreadyOpen[k]) return [say("page.key_existing"), this.colour("existing")];
      if (phaseOf.has(site)) return [say("page.key_phase", { n: phaseOf.get(site) }), phaseColour(phaseOf.get(site))];
      return reasons?.tied[k] && !crowded ? [say("page.key_tied"), "#fff"] : [say("page.key_site"), ink];
    };
    opened.forEach((site, k) => {
      if (!points[site]) return;
      const [text, colour] = kindOf(site, k);
      this.explain(text, "site", colour);
      this.pen.globalAlpha = this.reached?.has(site) === false ? 0.3 : 1;
      this.square(points[site], least * Math.min(2.2, count[k] ** 0.25), colour);
    });
    this.pen.globalAlpha = 1;
  }

  // A mark has a `point`, a `colour` and its `text` for the legend. It is a ring, or a `cross`.
  drawMarks() {
    const { pen, map } = this;
    const chosen = map.choice && this.region[`${map.choice.kind}s`].points?.[map.choice.index];
    const radius = map.marks.length > 60 * map.zoom ? 3 : 6 + this.unit;
    for (const { point, colour, text, cross, size = radius } of [...map.marks, { point: chosen, colour: this.colour("ink"), size: 9 + 2 * this.unit }]) {
      if (!point) continue;
      const [x, y] = map.pixel(point);
      pen.beginPath();
      if (!cross) pen.arc(x, y, size, 0, 2 * Math.PI);
      for (const slope of cross ? [0.7, -0.7] : []) {
        pen.moveTo(x - 0.7 * size, y - slope * size);
        pen.lineTo(x + 0.7 * size, y + slope * size);
      }
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: size / 2 }).stroke();
      Object.assign(pen, { strokeStyle: colour, lineWidth: size / 4 }).stroke();
      if (text) this.explain(text, cross ? "cross" : "ring", colour);
    }
  }

  // The busiest sites, or before there is a plan the largest villages. Near enough, both.
  named() {
    const { plan, map, region } = this;
    const { sites, villages } = region;
    const busiest = plan ? [...plan.opened.keys()].sort((a, b) => plan.meanLoad[b] - plan.meanLoad[a]) : [];
    const named = busiest.filter((k) => this.reached?.has(plan.opened[k]) ?? true).map((k) => ({ point: sites.points[plan.opened[k]], title: sites.titles[plan.opened[k]], k }));
    const own = this.own && new Set(this.own.map((line) => region.whole[line]));
    const isSite = (village) => plan?.row.has(region.ownSites ? withId(sites, villages.ids[village]) : village);
    const large = plan && map.zoom < 3 ? [] : map.order.filter((village) => (own?.has(village) ?? true) && !isSite(village));
    const others = large.map((village) => ({ point: villages.points[village], title: villages.titles[village] }));
    // A bare number gives no bearings.
    return [...named, ...others].filter(({ title }) => /\D/.test(title));
  }

  // Names give the bearings: as many as fit, each where it hides least.
  drawNames() {
    const { pen, map } = this;
    const most = this.height < 340 ? 0 : (this.width * this.height) / (map.zoom > 1 ? 9000 : 18000);
    const view = { left: 0, right: this.width, top: 0, bottom: this.height };
    const inView = (point) => point && inside(view, map.pixel(point), 0);
    const shown = this.named().filter(({ point }) => inView(point));
    const thinned = (points) => points.filter((_, k) => k % Math.ceil(points.length / MOST_MARKS) === 0);
    const marks = [shown.map(({ point }) => point), this.region.villages.points].flatMap(thinned).filter(inView).map((point) => map.pixel(point));
    const scaleBar = { left: 0, right: this.width / 5, top: this.height - 20, bottom: this.height };
    const taken = [scaleBar];
    Object.assign(pen, { font: "11px sans-serif", strokeStyle: "#f8f7f3", lineWidth: 3, lineJoin: "round" });
    for (const { point, title, k } of shown.slice(0, 3 * most)) {
      if (taken.length > most) break;
      const name = k === undefined ? shortened(title) : this.plan.dressed(shortened(title), k);
      const apart = (5.5 + this.unit) * Math.min(2, (this.plan?.count[k] ?? 1) ** 0.2);
      const box = boxesAround(map.pixel(point), pen.measureText(name).width, apart)
        .filter((box) => inside(view, [box.left, box.top], 0) && inside(view, [box.right, box.bottom], 0))
        .filter((box) => !taken.some((other) => touching(box, other, 10)))
        .map((box) => ({ ...box, hides: marks.filter((mark) => inside(box, mark, this.unit)).length }))
        .sort((a, b) => a.hides - b.hides)[0];
      if (!box) continue;
      taken.push(box);
      pen.fillStyle = this.colour(k === undefined ? "soft" : "ink");
      pen.strokeText(name, box.left, box.bottom - 2);
      pen.fillText(name, box.left, box.bottom - 2);
    }
  }

  drawScale() {
    const { pen, map } = this;
    const km = roundStep(this.width / 5 / map.scale);
    Object.assign(pen, { fillStyle: this.colour("ink"), font: "11px sans-serif" });
    pen.fillRect(10, this.height - 10, km * map.scale, 2);
    pen.fillText(say("format.km", { number: money(km) }), 10, this.height - 15);
  }
}
