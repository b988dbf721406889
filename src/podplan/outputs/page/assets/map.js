// A map: which part of the region is in view, and what the pointer does there.

const MOST_ZOOM = 2000;

// The middle and the size of the box around some points.
function extent(points) {
  const ranges = [0, 1].map((axis) => points.map((point) => point[axis])).map((values) => [smallest(values), largest(values)]);
  return [ranges.map(([low, high]) => (low + high) / 2), ranges.map(([low, high]) => Math.max(high - low, 0.1))];
}

// It draws its `region` and, if it has them, a `plan`, a `choice` and `marks`. `shading` is
// "villages" or "districts", and with `candidates` the sites that are not open show too.
class PlanMap {
  constructor(canvas, region, legend = null) {
    Object.assign(this, { canvas, region, legend, zoom: 1, marks: [], ground: html("canvas") });
    [this.middle, this.span] = extent([...region.villages.points, ...region.sites.points].filter(Boolean));
    this.centre = this.middle;
    // Large villages first, so that they do not hide small ones.
    const { people, villages } = region;
    this.order = [...people.keys()].filter((i) => villages.points[i]).sort((a, b) => people[b] - people[a]);
    const typical = people[this.order[this.order.length >> 1]] || 1;
    this.sizes = people.map((count) => clamp(Math.sqrt(count / typical), 0.7, 3.5));
    // About how many km lie between neighbouring villages.
    this.spacing = Math.sqrt((this.span[0] * this.span[1]) / 2 / Math.max(1, this.order.length));
  }

  show(state) {
    Object.assign(this, { region: state.plan?.region ?? this.region }, state);
    this.draw();
  }

  draw() {
    if (!this.measure()) return;
    // A finger scrolls the page until there is something to pan to.
    this.canvas.style.touchAction = this.zoom === 1 ? "" : "none";
    const keys = [...new Painter(this).paint()];
    const order = ["site", "candidate", "ring", "cross", "dot", "area", "line"];
    keys.sort(([a, [one]], [b, [other]]) => order.indexOf(one) - order.indexOf(other) || (one === "site" ? alphabetical(a, b) : 0));
    this.legend?.replaceChildren(...keys.map(([text, [shape, colour]]) =>
      html("li", {}, html("i", { class: `pod-shape-${shape}`, style: `--key:${colour}` }), text)));
  }

  // False while the canvas is not laid out.
  measure() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.scale = this.zoom * this.fitting(this.span);
    // A typical village's radius in pixels.
    const room = Math.sqrt((this.width * this.height * this.zoom) / Math.max(1, this.order.length));
    this.unit = clamp(Math.max(room / 7, this.order.length > 20000 ? (this.spacing * this.scale) / 7 : 0), 0.5, 5);
    return this.width > 0;
  }

  // The pixels per km at which a box of this size fills the map.
  fitting([wide, high]) {
    return Math.min((this.width - 36) / wide, (this.height - 44) / high);
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  // A factor of 0 goes back to the whole region.
  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    if (this.zoom === 1) this.centre = this.middle;
    this.draw();
  }

  // With some room around them, and enough of it to hold a few neighbours.
  zoomTo(points) {
    if (!points.length || !this.measure()) return;
    const [centre, span] = extent(points);
    const zoom = this.fitting(span.map((km) => Math.max(1.5 * km, 8 * this.spacing))) / this.fitting(this.span);
    Object.assign(this, { centre, zoom: 1 }).zoomBy(zoom);
  }

  // The place among `indices` that is nearest to a pixel, if one is `within` so many pixels.
  nearest(kind, indices, x, y, within = 14) {
    const { points } = this.region[`${kind}s`];
    let found = null;
    for (const index of indices) {
      if (!points[index]) continue;
      const [px, py] = this.pixel(points[index]);
      const distance = Math.hypot(px - x, py - y);
      if (distance < (found?.distance ?? within)) found = { kind, index, distance };
    }
    return found;
  }

  // What lies under a pixel: sites first, then villages, or else districts where those are shaded.
  under(x, y) {
    const { plan, region } = this;
    const open = this.nearest("site", plan?.opened ?? [], x, y);
    const candidate = this.candidates ? this.nearest("site", separateSites(region), x, y, 8) : null;
    const site = open && open.distance <= (candidate?.distance ?? Infinity) + 3 ? open : candidate;
    const village = this.nearest("village", this.order, x, y);
    const closest = Math.min(site?.distance ?? Infinity, village?.distance ?? Infinity);
    // A site's square covers the villages beside it.
    const hits = [site?.distance <= Math.max(closest + 0.5, 2 + this.unit) && site, village?.distance <= closest + 0.5 && village];
    if (this.shading !== "districts" || !plan?.districts) return hits.filter(Boolean);
    const district = village && { kind: "district", index: region.districts.ofVillage[village.index] };
    return [this.unit >= SPECK && hits[0], district].filter(Boolean);
  }

  explain(tip, x, y) {
    const bare = ({ kind, index }) => [this.region[`${kind}s`].titles[index], kind === "village" ? say("count.people", { n: this.region.people[index] }) : ""];
    const lines = this.under(x, y).flatMap((hit) => this.plan?.about(hit) ?? bare(hit));
    tip.replaceChildren(...lines.map((line, k) => html("div", {}, k % 2 ? line : html("b", {}, line))));
    tip.hidden = !lines.length;
    tip.style.left = "0";
    tip.style.left = `${clamp(x + 12, 0, this.width - tip.offsetWidth)}px`;
    tip.style.top = `${y > this.height / 2 ? y - tip.offsetHeight - 12 : y + 16}px`;
  }

  // `onPick` hears of a click: what lies under it, or null.
  listen(tip, buttons, onPick = null) {
    const { canvas } = this;
    const place = (event) => [
      this.centre[0] + (event.offsetX - this.width / 2) / this.scale,
      this.centre[1] - (event.offsetY - this.height / 2) / this.scale,
    ];
    const hold = (point, event) => {
      const now = place(event);
      if (this.zoom > 1) this.centre = this.centre.map((value, axis) => value + point[axis] - now[axis]);
      this.draw();
    };
    const zoomAt = (event, factor) => {
      event.preventDefault();
      const point = place(event);
      this.zoomBy(factor);
      hold(point, event);
    };
    let [grabbed, pressed] = [null, null];
    canvas.addEventListener("pointerdown", (event) => ([grabbed, pressed] = [place(event), event]));
    canvas.addEventListener("pointermove", (event) => {
      tip.hidden = true;
      if (event.buttons && grabbed) hold(grabbed, event);
      else this.explain(tip, event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointerleave", (event) => {
      grabbed = null;
      if (event.pointerType === "mouse") tip.hidden = true;
    });
    canvas.addEventListener("click", (event) => {
      const dragged = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 6;
      if (dragged || event.detail > 1) return;
      if (!onPick) return this.explain(tip, event.offsetX, event.offsetY);
      tip.hidden = true;
      onPick(this.under(event.offsetX, event.offsetY)[0] ?? null);
    });
    canvas.addEventListener("dblclick", (event) => zoomAt(event, 2));
    // A plain wheel scrolls the page; a pinch on a touchpad comes as a wheel with Ctrl.
    const wheel = (event) => event.ctrlKey && zoomAt(event, Math.exp(-clamp(event.deltaY, -30, 30) / 100));
    canvas.addEventListener("wheel", wheel, { passive: false });
    for (const button of buttons) button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    new ResizeObserver(() => this.draw()).observe(canvas);
  }
}
