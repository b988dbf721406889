// The frontiers as steps: people left out against budget, each over its band of what is unproved.

class Chart {
  // `strip` magnifies the band, which is often too thin to see. It is null if all is proved.
  // `onPick` hears the amount under a click, and with `followsDrag` under a drag too.
  constructor(node, strip, data, onPick, followsDrag) {
    const { levels } = data;
    Object.assign(this, { node, strip, data, levels });
    const points = levels.flatMap((level) => [...level.rows, ...level.lists, ...level.checks, ...level.plans]);
    this.maxAmount = 1.03 * largest(points.map((point) => point.amount)) || 1;
    this.maxPeople = 1.03 * largest(points.map((point) => point.high ?? point.uncovered)) || 1;
    if (!onPick) return;
    const pick = (event) => {
      const x = event.clientX - node.getBoundingClientRect().left;
      onPick(((x - this.x(0)) / (this.x(this.maxAmount) - this.x(0))) * this.maxAmount);
    };
    node.addEventListener("click", pick);
    node.addEventListener("pointermove", (event) => followsDrag && event.buttons === 1 && pick(event));
  }

  x(amount) {
    return 52 + (amount / this.maxAmount) * (this.width - 68);
  }

  y(uncovered) {
    return this.height - 38 - (uncovered / this.maxPeople) * (this.height - 62);
  }

  show(chosen, amount, uncovered) {
    const { width, height } = this.node.getBoundingClientRect();
    if (!width) return;
    if (chosen !== this.chosen || width !== this.width) {
      Object.assign(this, { chosen, width, height });
      this.node.replaceChildren();
      // With this the chart keeps its shape on paper, for which it is not drawn again.
      this.node.setAttribute("viewBox", `0 0 ${width} ${height}`);
      this.drawAxes();
      this.levels.forEach((_, index) => index !== chosen && this.drawLevel(index));
      this.drawLevel(chosen);
      this.drawChecks(this.levels[chosen]);
      if (this.strip) this.drawStrip();
      this.marker = svg(this.node, "g", { "data-part": "marker" });
    }
    if (amount === undefined) return;
    const [cx, cy] = [this.x(amount), this.y(uncovered)];
    this.marker.replaceChildren();
    const guide = `M${cx},${this.y(0)}V${cy}H${this.x(0)}`;
    svg(this.marker, "path", { d: guide, fill: "none", stroke: "#566472", "stroke-dasharray": "3 3" });
    svg(this.marker, "circle", { cx, cy, r: 6, fill: levelColour(chosen), stroke: "#fff", "stroke-width": 2 });
  }

  drawAxes() {
    const label = (x, y, anchor, text) => svg(this.node, "text", { x, y, "text-anchor": anchor }, text);
    const [left, right, bottom] = [this.x(0), this.x(this.maxAmount), this.y(0)];
    const rise = Math.max(1, roundStep(this.maxPeople / 3));
    for (let value = 0; value <= this.maxPeople; value += rise) {
      svg(this.node, "path", { d: `M${left},${this.y(value)}H${right}`, stroke: value ? "#e8ecef" : "#8995a1" });
      label(left - 6, this.y(value) + 4, "end", compact(value));
    }
    const run = Math.max(this.data.priced ? 0 : 1, roundStep(this.maxAmount / Math.max(2, this.width / 150)));
    for (let amount = 0; amount <= this.maxAmount; amount += run) {
      svg(this.node, "path", { d: `M${this.x(amount)},${bottom}v4`, stroke: "#8995a1" });
      label(this.x(amount), bottom + 17, "middle", compact(amount));
    }
    label(0, 12, "start", say("script.left_out"));
    label(right, bottom + 34, "end", this.node.dataset.axis);
  }

  // The corners of a level's staircase, whose height for a row is `y(row)`.
  steps({ rows, end: limit }, y) {
    // Nothing is known beyond the cost at which the search was told to end.
    const end = Math.min(limit ?? Infinity, this.maxAmount);
    return rows.flatMap((row, k) =>
      [row.amount, rows[k + 1]?.amount ?? end].map((amount) => `${this.x(amount).toFixed(1)},${y(row).toFixed(1)}`));
  }

  drawStrip() {
    const { strip } = this;
    const level = this.levels[this.chosen];
    const widest = largest(level.rows.map((row) => row.uncovered - row.bound));
    const [top, bottom] = [26, strip.clientHeight - 6];
    const gaps = this.steps(level, (row) => bottom - ((bottom - top) * (row.uncovered - row.bound)) / (widest || 1));
    const points = [...gaps, ...this.steps(level, () => bottom).reverse()].join(" ");
    strip.replaceChildren();
    strip.setAttribute("viewBox", `0 0 ${this.width} ${strip.clientHeight}`);
    svg(strip, "text", { x: 0, y: 14 }, say(widest ? "script.band" : "script.no_band"));
    svg(strip, "polygon", { points, fill: levelColour(this.chosen), opacity: 0.25 });
    for (const [y, value] of [[bottom, 0], ...(widest ? [[top, Math.ceil(widest)]] : [])]) {
      svg(strip, "path", { d: `M${this.x(0)},${y}H${this.x(this.maxAmount)}`, stroke: value ? "#e8ecef" : "#8995a1" });
      svg(strip, "text", { x: this.x(0) - 6, y: y + 4, "text-anchor": "end" }, compact(value));
    }
  }

  drawLevel(index) {
    const steps = (field) => this.steps(this.levels[index], (row) => this.y(row[field]));
    const [line, colour, chosen] = [steps("uncovered"), levelColour(index), index === this.chosen];
    const group = svg(this.node, "g", { opacity: chosen ? 1 : 0.55 });
    svg(group, "polygon", { points: [...line, ...steps("bound").reverse()].join(" "), fill: colour, opacity: 0.25 });
    svg(group, "polyline", { points: line.join(" "), fill: "none", stroke: colour, "stroke-width": chosen ? 2 : 1.2 });
  }

  drawChecks(level) {
    const group = svg(this.node, "g", { "data-part": "checks", fill: "#1c2733" });
    let last = [-Infinity, 0];
    for (const { amount, uncovered, low, high } of level.checks) {
      const [cx, cy] = [this.x(amount), this.y(uncovered)];
      // Dots that touch would hide each other's intervals.
      if (Math.hypot(cx - last[0], cy - last[1]) < 9) continue;
      last = [cx, cy];
      svg(group, "circle", { cx, cy, r: 2.2 });
      if (low === null) continue;
      svg(group, "path", { d: `M${cx},${this.y(low)}V${this.y(high)}`, stroke: "#1c2733", opacity: 0.5 });
    }
    for (const { amount, uncovered } of level.wished ? level.plans : []) {
      svg(group, "circle", { class: "pod-wished", cx: this.x(amount), cy: this.y(uncovered), r: 4 });
    }
    for (const { name, amount, uncovered } of level.lists) {
      const [x, y] = [this.x(amount), this.y(uncovered)];
      const side = amount > this.maxAmount / 2 ? -1 : 1;
      svg(group, "path", { d: `M${x},${y - 6}l6,6l-6,6l-6,-6z`, fill: "#c8372d" });
      svg(group, "text", { x: x + 9 * side, y: y - 5, "text-anchor": side < 0 ? "end" : "start" }, shortened(name));
    }
  }
}
