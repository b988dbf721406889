// Which screen is shown, and the project's state. The server keeps all of it, and the address says
// where the planner is, so a reload or a second tab shows the same.

const SCREENS = { prepare: PrepareScreen, run: RunScreen, plan: MeetingScreen, compare: CompareScreen };
const POLL_MS = { busy: 400, idle: 2000 };

class App {
  constructor() {
    this.queue = Promise.resolve();
    addEventListener("hashchange", () => this.open());
    this.open();
    this.poll();
  }

  go(screen, { replace = false } = {}) {
    location[replace ? "replace" : "assign"](`#${this.id}/${screen}`);
  }

  async open() {
    const [id, screen, ...more] = location.hash.slice(1).split("/");
    this.leaving?.abort();
    const { signal } = (this.leaving = new AbortController());
    Object.assign(this, { id: encodeURIComponent(id), state: null, screen: null, place: screen });
    notify(null);
    for (const link of appPart("languages").children) link.hash = location.hash;
    const state = id ? await ask("GET", `projects/${this.id}`).catch(notify) : null;
    if (signal.aborted) return;
    if (state && !Object.hasOwn(SCREENS, screen)) {
      return this.go(state.runs.at(-1)?.done === false ? "run" : state.current ? "plan" : "prepare", { replace: true });
    }
    this.screen = new (state ? SCREENS[screen] : StartScreen)(this, signal, ...more);
    document.querySelector("main").replaceChildren(this.screen.node);
    scrollTo({ top: 0 });
    this.state = state;
    this.refresh();
  }

  // Changes reach the server in the order in which they were made.
  send(method, path, body, values) {
    const { id } = this;
    const sent = this.queue.then(async () => {
      if (!this.uploading) notify(null);
      const state = await ask(method, `projects/${id}/${path}`, body, values);
      this.receive(id, state);
      return state;
    });
    this.queue = sent.catch(() => {});
    return sent;
  }

  receive(id, state) {
    if (id !== this.id || !this.state || state.version < this.state.version) return;
    this.state = state;
    // A field must not be set back to the server's value while its own is still on its way.
    const { queue } = this;
    queue.then(() => queue === this.queue && this.refresh());
  }

  refresh() {
    const { state, id, place } = this;
    document.title = state ? `${state.name} · podplan` : "podplan";
    const places = state ? ["prepare", state.runs.at(-1)?.done === false && "run", state.current && "plan"].filter(Boolean) : [];
    redraw(appPart("steps"), [id, place, places], () => places.map((each) =>
      html("a", { href: `#${id}/${each}`, "aria-current": each === place }, say(`app.go_${each}`))));
    if (state) this.screen.update(state);
  }

  async poll() {
    const { id } = this;
    try {
      if (this.state && !document.hidden) {
        this.receive(id, await ask("GET", `projects/${id}`));
        if (appPart("notice").hasAttribute("data-unreachable")) notify(null);
      }
    } catch (error) {
      notify(error);
    }
    setTimeout(() => this.poll(), this.state?.busy || this.place === "run" ? POLL_MS.busy : POLL_MS.idle);
  }
}

if (isAble) addEventListener("DOMContentLoaded", () => {
  facts = JSON.parse(document.getElementById("facts").textContent);
  speak(facts);
  // A file that is dropped on a screen that takes none must not replace the app.
  for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
  addEventListener("unhandledrejection", (event) => {
    if (event.reason instanceof Refused) event.preventDefault();
    notify(event.reason);
  });
  new App();
});
