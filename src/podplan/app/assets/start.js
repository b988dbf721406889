// The first screen: drop files, try the example, or open an earlier project.

// `onFiles` hears of the files that are chosen here, or dropped anywhere in the window.
function dropZone(text, onFiles, signal) {
  const input = html("input", { type: "file", multiple: "", hidden: "" });
  const zone = html("div", { class: "app-drop", "data-part": "drop" }, html("span", {}, text), button(say("app.choose_files"), () => input.click()), input);
  const take = (files) => files.length && onFiles(files);
  input.addEventListener("change", () => {
    take([...input.files]);
    input.value = "";
  });
  const over = (isOver) => zone.classList.toggle("app-over", isOver);
  addEventListener("dragover", () => over(true), { signal });
  addEventListener("dragleave", () => over(false), { signal });
  addEventListener("drop", (event) => {
    over(false);
    take([...event.dataTransfer.files]);
  }, { signal });
  return zone;
}

class StartScreen {
  constructor(app, signal) {
    const earlier = html("div", { "data-part": "projects" });
    const begin = async (files) => {
      const { id } = await ask("POST", "projects", { name: files[0].name.replace(/\..*/, "").slice(0, 200) || files[0].name });
      app.dropped = files;
      location.hash = `${id}/prepare`;
    };
    const example = async () => (location.hash = `${(await ask("POST", "example")).id}/prepare`);
    this.node = html("div", { class: "pod app-start" },
      html("h1", {}, say("app.title")),
      html("p", { class: "pod-lead" }, say("app.lead")),
      card(say("app.new_project"), dropZone(say("app.drop_first"), begin, signal), small(say("app.files_text")),
        actions(primary(say("app.try_example"), example), button(say("app.get_workbook"), () => download("workbook")))),
      earlier);
    ask("GET", "projects").then(({ projects, folder }) => {
      const when = new Intl.DateTimeFormat(facts.language, { dateStyle: "medium", timeStyle: "short" });
      const row = ({ id, name, changed, plans }) => html("li", {}, html("a", { href: `#${id}` }, name),
        html("small", {}, `${when.format(new Date(changed))} · ${say("count.plans", { n: plans })}`));
      const list = projects.length ? html("ul", { class: "app-list" }, ...projects.map(row)) : html("p", {}, say("app.no_projects"));
      earlier.append(card(say("app.earlier"), list, small(say("app.kept_in", { folder }))));
    });
  }
}
