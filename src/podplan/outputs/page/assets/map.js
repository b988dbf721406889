// A plan on a canvas. Points are km east and north; a place without coordinates is null.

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
const LAYERS = { areas: [1, [5, 3]], closed: [1, []], paths: [0.5, []], roads: [1, []] };
// More marks than this are thinned when names look for free room.
const MOST_MARKS = 1500;

class PlanMap {
  constructor(canvas, data) {
    Object.assign(this, { canvas, data, zoom: 1, picked: null, ground: document.createElement("canvas") });
    const points = [...data.villages.points, ...data.sites.points].filter(Boolean);
    const ranges = [0, 1].map((axis) => points.map((point) => point[axis])).map((v) => [smallest(v), largest(v)]);
    this.middle = ranges.map(([low, high]) => (low + high) / 2);
    this.span = ranges.map(([low, high]) => Math.max(high - low, 0.1));
    this.centre = this.middle;
    // Large villages first, so that they do not hide small ones.
    const { population } = data.villages;
    this.order = [...population.keys()].filter((i) => data.villages.points[i]).sort((a, b) => population[b] - population[a]);
    const typical = population[this.order[this.order.length >> 1]] || 1;
    this.sizes = population.map((people) => clamp(Math.sqrt(people / typical), 0.7, 3.5));
  }

  show(plan = this.plan) {
    this.plan = plan;
    const { canvas } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width) return;
    this.scale = this.zoom * Math.min((this.width - 36) / this.span[0], (this.height - 44) / this.span[1]);
    this.style = getComputedStyle(canvas);
    const pen = this.blank(canvas);
    const room = Math.sqrt((this.width * this.height * this.zoom) / Math.max(1, this.order.length));
    this.unit = clamp(room / 7, 0.5, 5);
    this.drawBackdrop(pen);
    this.drawRoutes(pen);
    this.drawVillages(pen);
    this.drawSites(pen);
    this.drawNames(pen);
    this.drawScale(pen);
  }

  blank(canvas) {
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  colour(name) {
    return this.style.getPropertyValue(`--${name}`);
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  inView([x, y]) {
    return x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;
  }

  // Ways, outlines and closures do not follow the slider, so they are drawn once for each view.
  drawBackdrop(pen) {
    const layers = Object.entries(this.data.backdrop);
    const view = String([this.width, this.height, this.scale, this.centre, devicePixelRatio]);
    if (!layers.length) return;
    if (view !== this.view) {
      this.view = view;
      const ground = this.blank(this.ground);
      for (const [name, lines] of layers) {
        const [width, dashes] = LAYERS[name];
        Object.assign(ground, { strokeStyle: this.colour(name), fillStyle: `${this.colour(name)}66`, lineWidth: width });
        ground.setLineDash(dashes);
        ground.beginPath();
        for (const line of lines) line.forEach((point, k) => ground[k ? "lineTo" : "moveTo"](...this.pixel(point)));
        if (name === "closed") ground.fill("evenodd");
        ground.stroke();
      }
    }
    pen.drawImage(this.ground, 0, 0, this.width, this.height);
  }

  drawRoutes(pen) {
    const { plan, data } = this;
    // Where villages are mere specks, their lines would only make a blur.
    if (this.unit < 0.9) return;
    pen.beginPath();
    for (const line of plan.lines) {
      const [from, to] = [data.villages.points[data.whole[line]], data.sites.points[plan.site[line]]];
      if (!from || !to) continue;
      const [start, end] = [this.pixel(from), this.pixel(to)];
      if (!this.inView(start) && !this.inView(end)) continue;
      pen.moveTo(...start);
      pen.lineTo(...end);
    }
    Object.assign(pen, { strokeStyle: "#93a3b1", lineWidth: clamp(this.unit / 3, 0.5, 1) });
    pen.stroke();
  }

  drawVillages(pen) {
    const colours = STATES.map((name) => this.colour(name));
    const states = this.plan.states();
    if (this.unit < 0.9) return this.drawSpecks(pen, colours, states);
    pen.globalAlpha = 0.85;
    for (const village of this.order) {
      const at = this.pixel(this.data.villages.points[village]);
      if (!this.inView(at)) continue;
      pen.beginPath();
      pen.arc(...at, this.sizes[village] * this.unit, 0, 2 * Math.PI);
      pen.fillStyle = colours[states[village]];
      pen.fill();
    }
    pen.globalAlpha = 1;
  }

  // Tens of thousands of villages are set as pixels, which is far quicker. The largest shows.
  drawSpecks(pen, colours, states) {
    const { width, height } = this.canvas;
    const image = pen.getImageData(0, 0, width, height);
    const inks = colours.map((colour) => [1, 3, 5].map((k) => parseInt(colour.trim().slice(k, k + 2), 16)).concat(255));
    const packed = new Uint32Array(Uint8Array.from(inks.flat()).buffer);
    const pixels = new Uint32Array(image.data.buffer);
    const side = Math.ceil(devicePixelRatio * Math.max(1, 2 * this.unit));
    for (let k = this.order.length - 1; k >= 0; k--) {
      const at = this.pixel(this.data.villages.points[this.order[k]]);
      const [x, y] = [Math.floor(at[0] * devicePixelRatio), Math.floor(at[1] * devicePixelRatio)];
      if (x < 0 || y < 0 || x + side > width || y + side > height) continue;
      for (let n = 0; n < side * side; n++) pixels[(y + Math.floor(n / side)) * width + x + (n % side)] = packed[states[this.order[k]]];
    }
    pen.putImageData(image, 0, 0);
  }

  drawSites(pen) {
    const { opened, count, alreadyOpen, reasons } = this.plan;
    const [ink, existing] = [this.colour("ink"), this.colour("existing")];
    const least = opened.length > 800 ? 1 + this.unit : 3 + 1.7 * this.unit;
    Object.assign(pen, { strokeStyle: ink, lineWidth: clamp(this.unit / 2, 0.4, 1.4) });
    opened.forEach((site, k) => {
      if (!this.data.sites.points[site]) return;
      const [x, y] = this.pixel(this.data.sites.points[site]);
      const side = least * Math.min(2.2, count[k] ** 0.25);
      pen.fillStyle = alreadyOpen[k] ? existing : reasons?.tied[k] ? "#fff" : ink;
      pen.fillRect(x - side / 2, y - side / 2, side, side);
      pen.strokeRect(x - side / 2, y - side / 2, side, side);
    });
    if (!this.picked) return;
    pen.beginPath();
    pen.arc(...this.pixel(this.picked), least + 6, 0, 2 * Math.PI);
    pen.lineWidth = 2.5;
    pen.stroke();
  }

  // Names give the bearings: the busiest sites in view, as many as fit.
  drawNames(pen) {
    const { opened, meanLoad } = this.plan;
    const { sites, villages } = this.data;
    const most = this.height < 400 ? 0 : (this.width * this.height) / 18000;
    const view = { left: 0, right: this.width, top: 0, bottom: this.height };
    const inView = (point) => point && inside(view, this.pixel(point), 0);
    const shown = [...opened.keys()].filter((k) => inView(sites.points[opened[k]])).sort((a, b) => meanLoad[b] - meanLoad[a]);
    const thinned = (points) => points.filter((_, k) => k % Math.ceil(points.length / MOST_MARKS) === 0);
    const marks = [shown.map((k) => sites.points[opened[k]]), villages.points].flatMap(thinned).filter(inView).map((point) => this.pixel(point));
    const scaleBar = { left: 0, right: this.width / 5, top: this.height - 20, bottom: this.height };
    const taken = [scaleBar];
    Object.assign(pen, { font: "11px sans-serif", fillStyle: this.colour("ink"), strokeStyle: "#f8f7f3", lineWidth: 3, lineJoin: "round" });
    for (const k of shown.slice(0, 3 * most)) {
      if (taken.length > most) break;
      const name = this.plan.withCount(shortened(sites.titles[opened[k]]), k);
      const apart = (4 + this.unit) * Math.min(2, this.plan.count[k] ** 0.2);
      const box = boxesAround(this.pixel(sites.points[opened[k]]), pen.measureText(name).width, apart)
        .filter((box) => inside(view, [box.left, box.top], 0) && inside(view, [box.right, box.bottom], 0))
        .filter((box) => !taken.some((other) => touching(box, other, 10)))
        .map((box) => ({ ...box, hides: marks.filter((mark) => inside(box, mark, this.unit)).length }))
        .sort((a, b) => a.hides - b.hides)[0];
      if (!box) continue;
      taken.push(box);
      pen.strokeText(name, box.left, box.bottom - 2);
      pen.fillText(name, box.left, box.bottom - 2);
    }
  }

  drawScale(pen) {
    const km = roundStep(this.width / 5 / this.scale);
    Object.assign(pen, { fillStyle: this.colour("ink"), font: "11px sans-serif" });
    pen.fillRect(10, this.height - 10, km * this.scale, 2);
    pen.fillText(say("format.km", { number: money(km) }), 10, this.height - 15);
  }

  // A factor of 0 goes back to the whole region.
  zoomBy(factor) {
    this.zoom = clamp(this.zoom * factor, 1, 2000);
    if (this.zoom === 1) this.centre = this.middle;
    // A finger scrolls the page until there is something to pan to.
    this.canvas.style.touchAction = this.zoom === 1 ? "" : "none";
    this.show();
  }

  goTo(point) {
    this.picked = point;
    if (this.zoom > 1) this.centre = point;
    this.show();
  }

  // The index, among `indices`, of the place nearest to a pixel, if one is close.
  nearest(places, indices, x, y) {
    let [found, least] = [null, 14];
    for (const index of indices) {
      if (!places.points[index]) continue;
      const [px, py] = this.pixel(places.points[index]);
      const distance = Math.hypot(px - x, py - y);
      if (distance < least) [found, least] = [index, distance];
    }
    return { found, distance: least };
  }

  explain(tip, x, y) {
    const village = this.nearest(this.data.villages, this.order, x, y);
    const site = this.nearest(this.data.sites, this.plan.opened, x, y);
    const closest = Math.min(village.distance, site.distance) + 0.5;
    const lines = [];
    if (site.found !== null && site.distance <= closest) lines.push(...this.plan.aboutSite(site.found));
    if (village.found !== null && village.distance <= closest) lines.push(...this.plan.aboutVillage(village.found));
    tip.replaceChildren(...lines.map((line, k) => html("div", {}, k % 2 ? line : html("b", {}, line))));
    tip.hidden = !lines.length;
    tip.style.left = "0";
    tip.style.left = `${clamp(x + 12, 0, this.width - tip.offsetWidth)}px`;
    tip.style.top = `${y > this.height / 2 ? y - tip.offsetHeight - 12 : y + 16}px`;
  }

  listen(tip, buttons) {
    const { canvas } = this;
    const under = (event) => [
      this.centre[0] + (event.offsetX - this.width / 2) / this.scale,
      this.centre[1] - (event.offsetY - this.height / 2) / this.scale,
    ];
    const hold = (point, event) => {
      const now = under(event);
      if (this.zoom > 1) this.centre = this.centre.map((value, axis) => value + point[axis] - now[axis]);
      this.show();
    };
    const zoomAt = (event, factor) => {
      event.preventDefault();
      const point = under(event);
      this.zoomBy(factor);
      hold(point, event);
    };
    let grabbed = null;
    canvas.addEventListener("pointerdown", (event) => {
      grabbed = under(event);
      this.explain(tip, event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointermove", (event) => {
      tip.hidden = true;
      if (event.buttons && grabbed) hold(grabbed, event);
      else this.explain(tip, event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointerleave", (event) => {
      grabbed = null;
      if (event.pointerType === "mouse") tip.hidden = true;
    });
    canvas.addEventListener("dblclick", (event) => zoomAt(event, 2));
    // A plain wheel scrolls the page; a pinch on a touchpad comes as a wheel with Ctrl.
    const wheel = (event) => event.ctrlKey && zoomAt(event, Math.exp(-clamp(event.deltaY, -30, 30) / 100));
    canvas.addEventListener("wheel", wheel, { passive: false });
    for (const button of buttons) button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
  }
}
