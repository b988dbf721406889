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

class PlanMap {
  constructor(canvas, data) {
    Object.assign(this, { canvas, data, zoom: 1, picked: null });
    const points = [...data.villages.points, ...data.sites.points].filter(Boolean);
    const ranges = [0, 1].map((axis) => points.map((point) => point[axis])).map((v) => [smallest(v), largest(v)]);
    this.middle = ranges.map(([low, high]) => (low + high) / 2);
    this.span = ranges.map(([low, high]) => Math.max(high - low, 0.1));
    this.centre = this.middle;
    // Large villages first, so that they do not hide small ones.
    this.order = [...data.population.keys()].filter((i) => data.villages.points[i]);
    this.order.sort((a, b) => data.population[b] - data.population[a]);
    this.typical = data.population[this.order[this.order.length >> 1]] || 1;
  }

  show(plan = this.plan, shared = this.shared) {
    Object.assign(this, { plan, shared });
    const { canvas } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width) return;
    this.scale = this.zoom * Math.min((this.width - 36) / this.span[0], (this.height - 44) / this.span[1]);
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    const names = ["ink", "accent", "served", "short", "out", "existing"];
    this.colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    const room = Math.sqrt((this.width * this.height * this.zoom) / Math.max(1, this.order.length));
    this.unit = clamp(room / 7, 0.9, 5);
    this.drawRoutes(pen);
    this.drawVillages(pen);
    this.drawSites(pen);
    this.drawNames(pen);
    this.drawScale(pen);
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  drawRoutes(pen) {
    pen.beginPath();
    for (const village of this.order) {
      const target = this.data.sites.points[this.plan.site[village]];
      if (!target) continue;
      pen.moveTo(...this.pixel(this.data.villages.points[village]));
      pen.lineTo(...this.pixel(target));
    }
    Object.assign(pen, { strokeStyle: "#93a3b1", lineWidth: clamp(this.unit / 3, 0.5, 1) });
    pen.stroke();
  }

  drawVillages(pen) {
    pen.globalAlpha = 0.85;
    for (const village of this.order) {
      const size = clamp(Math.sqrt(this.data.population[village] / this.typical), 0.7, 3.5);
      pen.beginPath();
      pen.arc(...this.pixel(this.data.villages.points[village]), size * this.unit, 0, 2 * Math.PI);
      pen.fillStyle = this.colours[this.plan.state(village)];
      pen.fill();
    }
    pen.globalAlpha = 1;
  }

  drawSites(pen) {
    const { ink, existing } = this.colours;
    const side = 2 + 1.7 * this.unit;
    Object.assign(pen, { strokeStyle: ink, lineWidth: clamp(this.unit / 2, 0.7, 1.4) });
    for (const site of this.plan.opened) {
      if (!this.data.sites.points[site]) continue;
      const [x, y] = this.pixel(this.data.sites.points[site]);
      pen.fillStyle = this.plan.alreadyOpen.has(site) ? existing : this.shared.has(site) ? ink : "#fff";
      pen.fillRect(x - side / 2, y - side / 2, side, side);
      pen.strokeRect(x - side / 2, y - side / 2, side, side);
    }
    if (!this.picked) return;
    pen.beginPath();
    pen.arc(...this.pixel(this.picked), side + 6, 0, 2 * Math.PI);
    pen.lineWidth = 2.5;
    pen.stroke();
  }

  // There is no base map, so names give the bearings: the busiest sites in view, as many as fit.
  drawNames(pen) {
    const { opened, meanLoad } = this.plan;
    const { sites, villages } = this.data;
    const most = this.height < 400 ? 0 : (this.width * this.height) / 18000;
    const view = { left: 0, right: this.width, top: 0, bottom: this.height };
    const inView = (point) => point && inside(view, this.pixel(point), 0);
    const busiest = [...opened.keys()].sort((a, b) => meanLoad[b] - meanLoad[a]).map((k) => opened[k]);
    const shown = busiest.filter((site) => inView(sites.points[site]));
    const marks = [...shown.map((site) => sites.points[site]), ...villages.points.filter(inView)].map((point) => this.pixel(point));
    const scaleBar = { left: 0, right: this.width / 5, top: this.height - 20, bottom: this.height };
    const taken = [scaleBar];
    Object.assign(pen, { font: "11px sans-serif", fillStyle: this.colours.ink, strokeStyle: "#f8f7f3", lineWidth: 3, lineJoin: "round" });
    for (const site of shown.slice(0, 3 * most)) {
      if (taken.length > most) break;
      const name = shortened(sites.titles[site]);
      const box = boxesAround(this.pixel(sites.points[site]), pen.measureText(name).width, 4 + this.unit)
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
    Object.assign(pen, { fillStyle: this.colours.ink, font: "11px sans-serif" });
    pen.fillRect(10, this.height - 10, km * this.scale, 2);
    pen.fillText(`${money(km)} km`, 10, this.height - 15);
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
