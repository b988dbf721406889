// The project's files, and what each is for.

// A file of these kinds may hold several tables or layers.
const HOLDS_SEVERAL = /\.(xlsx|gpkg|zip)$/i;
// The parts of a Shapefile must have come before its main file is looked at.
const isMainPart = (file) => /\.(shp|tiff?)$/i.test(file.name);

class FilesCard {
  constructor(app, signal) {
    Object.assign(this, { app, list: html("ul", { class: "app-list", "data-part": "files" }), status: small() });
    this.node = card(say("app.files"), this.list, dropZone(say("app.drop_more"), (files) => this.upload(files), signal), this.status);
    if (app.dropped) this.upload(app.dropped);
    app.dropped = null;
  }

  async upload(files) {
    this.app.uploading = true;
    for (const file of [...files].sort((a, b) => isMainPart(a) - isMainPart(b))) {
      this.status.textContent = say("app.copying", { name: file.name });
      await this.app.send("PUT", "files", file, { name: file.name }).catch(notify);
    }
    this.status.textContent = "";
    this.app.uploading = false;
    this.app.refresh();
  }

  update({ files }) {
    redraw(this.list, files, () => files.map((file) => this.row(file)));
  }

  row({ name, path, roles, chance, problem }) {
    const use = (change) => this.app.send("PUT", "use", { path, roles, chance, ...change });
    const slots = !roles.length || HOLDS_SEVERAL.test(name) ? [...roles, ""] : roles;
    const selects = slots.map((role, k) => {
      const select = html("select", { "aria-label": say("app.role_of", { name }) },
        option("", say(k && !role ? "app.also" : "app.unused")), ...facts.roles.map((each) => option(each, say(`role.${each}`))));
      select.value = role;
      return listening(select, "change", () => use({ roles: selects.map(({ value }) => value).filter(Boolean) }));
    });
    const odds = new NumberField("chance", (value) => use({ chance: value }), { scale: 100, most: 100 });
    odds.show(chance);
    return html("li", {}, html("b", { class: roles.length ? "" : "app-problem" }, name), html("span", { class: "app-row" }, ...selects,
      roles.includes("hazard") ? html("label", {}, `${say("script.chance")} `, odds.input, " %") : null,
      button("×", () => use({ roles: [], removed: true }), { "aria-label": say("app.remove", { name }) })),
    problem ? html("small", { class: "app-problem" }, inEnglish(problem)) : null);
  }
}
