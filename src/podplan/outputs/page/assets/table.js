// A table that can be searched and sorted. It draws few rows until asked, so the slider stays quick.

const FIRST_ROWS = 12;
const MOST_ROWS = 2000;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// The first `count` items in the order of `compare`. A few are found without sorting them all.
function leading(items, count, compare) {
  if (count > FIRST_ROWS) return [...items].sort(compare).slice(0, count);
  const best = [];
  for (const item of items) {
    if (best.length === count && compare(item, best[count - 1]) >= 0) continue;
    best.splice(best.findLastIndex((other) => compare(item, other) >= 0) + 1, 0, item);
    best.length = Math.min(best.length, count);
  }
  return best;
}

// How well an item's name and id match what is `wanted`: from 0, the best, to NO_MATCH.
const NO_MATCH = 4;
function closeness(names, wanted) {
  const [name, id] = names.map(plain);
  return [name === wanted, id === wanted, name.startsWith(wanted), name.includes(wanted), true].indexOf(true);
}

// A column has a `title`, or a function that gives it, and a `value` of an item; optionally `cell`,
// `text` (it is searched and sorted as text), `rising` (small numbers first), `first` (the table
// starts in its order) and `wide` (a narrow screen drops it). The first column's `name` gives an
// item's name and id, which a search puts before all other matches.
class Table {
  constructor(root, columns, onPick) {
    Object.assign(this, { columns, onPick, sortedBy: columns.find((column) => column.first), reversed: false, all: false });
    this.search = root.querySelector("input");
    [this.cut, this.more] = root.querySelector(".pod-cut").children;
    this.filter = root.querySelector(".pod-filter");
    this.filter.lastElementChild.addEventListener("click", () => this.onWiden());
    this.body = html("tbody");
    this.heads = columns.map((column) => {
      const sort = button([], () => {
        this.reversed = this.sortedBy === column && !this.reversed;
        this.sortedBy = column;
        this.show();
      });
      return html("th", { class: Table.classes(column), scope: "col" }, sort);
    });
    root.querySelector("table").append(html("thead", {}, html("tr", {}, ...this.heads)), this.body);
    this.search.addEventListener("input", () => this.show());
    this.more.addEventListener("click", () => this.unfold(!this.all));
  }

  unfold(all) {
    this.all = all;
    this.show();
  }

  // Says which part of all items the table is given, if it is given only a part.
  narrow(text) {
    this.filter.hidden = !text;
    this.filter.firstElementChild.textContent = text;
  }

  static classes(column) {
    return `${column.text ? "" : "pod-number"} ${column.wide ? "pod-wide" : ""}`;
  }

  show(items = this.items) {
    this.items = items;
    const { columns, sortedBy } = this;
    const wanted = plain(this.search.value.trim());
    const matches = (item) => columns.some((column) => column.text && plain(column.value(item)).includes(wanted));
    const sign = Boolean(sortedBy.text || sortedBy.rising) === this.reversed ? -1 : 1;
    const compare = sortedBy.text ? alphabetical : (a, b) => (a > b) - (a < b);
    const found = wanted ? items.filter(matches) : items;
    const rank = new Map(wanted ? found.map((item) => [item, closeness(columns[0].name(item), wanted)]) : []);
    const order = (a, b) => rank.get(a) - rank.get(b) || sign * compare(sortedBy.value(a), sortedBy.value(b));
    // The villages of one site or district are wanted in full.
    const all = this.all || (!this.filter.hidden && found.length <= MOST_ROWS);
    const shown = leading(found, all ? MOST_ROWS : FIRST_ROWS, order);
    this.heads.forEach((head, k) => {
      const { title } = columns[k];
      head.firstChild.textContent = title instanceof Function ? title() : title;
      head.setAttribute("aria-sort", columns[k] !== sortedBy ? "none" : sign > 0 ? "ascending" : "descending");
    });
    this.body.replaceChildren(...shown.map((item) => this.row(item)));
    if (!found.length) this.body.append(html("tr", {}, html("td", { colspan: columns.length }, say("script.none"))));
    this.cut.textContent = shown.length < items.length ? say("script.cut", { shown: whole(shown.length), all: whole(items.length) }) : "";
    this.more.hidden = found.length <= FIRST_ROWS || (all && !this.all);
    const offer = this.all ? "script.show_fewer" : found.length > MOST_ROWS ? "script.show" : "script.show_all";
    this.more.textContent = say(offer, { n: this.all ? FIRST_ROWS : Math.min(found.length, MOST_ROWS) });
  }

  row(item) {
    const cells = this.columns.map((column) =>
      html("td", { class: Table.classes(column) }, column.cell ? column.cell(item) : whole(column.value(item))));
    const row = html("tr", {}, ...cells);
    row.addEventListener("click", () => this.onPick(item));
    return row;
  }
}
