// A table that can be searched and sorted. It draws few rows until asked, so the slider stays quick.

const FIRST_ROWS = 12;
const alphabetical = new Intl.Collator("en", { numeric: true }).compare;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A column has a `title` and a `value` of an item; optionally `cell`, `text` (it is searched and
// sorted as text) and `wide` (a narrow screen drops it).
class Table {
  constructor(root, columns, sortedBy, onPick) {
    Object.assign(this, { columns, onPick, sortedBy: columns[sortedBy], reversed: false, all: false });
    this.search = root.querySelector("input");
    this.more = root.querySelector(":scope > button");
    this.body = html("tbody");
    this.heads = columns.map((column) => {
      const button = html("button", { type: "button" }, column.title);
      button.addEventListener("click", () => {
        this.reversed = this.sortedBy === column && !this.reversed;
        this.sortedBy = column;
        this.show();
      });
      return html("th", { class: Table.classes(column), scope: "col" }, button);
    });
    root.querySelector("table").append(html("thead", {}, html("tr", {}, ...this.heads)), this.body);
    this.search.addEventListener("input", () => this.show());
    this.more.addEventListener("click", () => this.unfold(!this.all));
  }

  unfold(all) {
    this.all = all;
    this.show();
  }

  static classes(column) {
    return `${column.text ? "" : "pod-number"} ${column.wide ? "pod-wide" : ""}`;
  }

  show(items = this.items) {
    this.items = items;
    const { columns, sortedBy } = this;
    const wanted = plain(this.search.value.trim());
    const matches = (item) => columns.some((column) => column.text && plain(column.value(item)).includes(wanted));
    const sign = Boolean(sortedBy.text) === this.reversed ? -1 : 1;
    const compare = sortedBy.text ? alphabetical : (a, b) => (a > b) - (a < b);
    const found = (wanted ? items.filter(matches) : items).map((item) => [sortedBy.value(item), item]);
    found.sort((a, b) => sign * compare(a[0], b[0]));
    this.heads.forEach((head, k) =>
      head.setAttribute("aria-sort", columns[k] !== sortedBy ? "none" : sign > 0 ? "ascending" : "descending"));
    this.body.replaceChildren(...found.slice(0, this.all ? undefined : FIRST_ROWS).map(([, item]) => this.row(item)));
    if (!found.length) this.body.append(html("tr", {}, html("td", { colspan: columns.length }, "None")));
    this.more.hidden = found.length <= FIRST_ROWS;
    this.more.textContent = this.all ? `Show the first ${FIRST_ROWS}` : `Show all ${whole(found.length)}`;
  }

  row(item) {
    const cells = this.columns.map((column) =>
      html("td", { class: Table.classes(column) }, column.cell ? column.cell(item) : whole(column.value(item))));
    const row = html("tr", {}, ...cells);
    row.addEventListener("click", () => this.onPick(item));
    return row;
  }
}
