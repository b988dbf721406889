// Asking the server, telling the planner, and the fields of a form.

let facts;
const appPart = (name) => document.querySelector(`body > * [data-part=${name}], body > [data-part=${name}]`);
const card = (title, ...children) => html("div", { class: "pod-card" }, title && html("h3", {}, title), ...children);
const small = (...children) => html("p", { class: "pod-small" }, ...children);
const actions = (...children) => html("p", { class: "pod-actions" }, ...children);
const primary = (text, onClick) => button(text, onClick, { class: "app-primary" });
const folded = (title, ...children) => html("details", {}, html("summary", {}, title), ...children);
const option = (value, text) => html("option", { value }, text);

function listening(node, event, listener) {
  node.addEventListener(event, listener);
  return node;
}

function address(path, values = {}) {
  const key = new URLSearchParams(location.search).get("key");
  return `${path}?${new URLSearchParams({ ...values, key, lang: facts.language })}`;
}

// What the server says of a request that it cannot meet. Messages about the data are in English.
class Refused extends Error {
  constructor({ error, english }) {
    super(error);
    this.english = english;
  }
}

async function fetched(method, path, body, values) {
  const json = body && !(body instanceof Blob);
  const options = { method, body: json ? JSON.stringify(body) : body, headers: json ? { "Content-Type": "application/json" } : {} };
  const response = await fetch(address(path, values), options).catch(() => {
    throw Object.assign(new Refused({ error: say("app.unreachable") }), { unreachable: true });
  });
  if (response.ok) return response;
  throw new Refused(await response.json().catch(() => ({ error: say(response.status === 403 ? "app.no_key" : "app.failed") })));
}

const ask = async (...request) => (await fetched(...request)).json();

const inEnglish = (text) => html("span", {}, facts.language === "en" ? "" : `${say("app.in_english")} `, html("span", { lang: "en" }, text));

function notify(error) {
  const notice = appPart("notice");
  notice.hidden = !error;
  notice.toggleAttribute("data-unreachable", Boolean(error?.unreachable));
  if (error) notice.replaceChildren(error.english ? inEnglish(error.message) : html("span", {}, error.message), button(say("app.close"), () => notify(null)));
}

// Fetched first, so that a refusal is shown and not saved as a file.
async function download(path) {
  const response = await fetched("GET", path);
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  saveBlob(await response.blob(), name);
}

// A field for a number that the server keeps. It is saved as it is typed, and `show` leaves it
// alone meanwhile. `scale` is 100 for a share.
class NumberField {
  constructor(name, onValue, { scale = 1, most = Infinity, zero = false, optional = true, whole: integer = false, placeholder = "" } = {}) {
    this.scale = scale;
    this.input = html("input", { name, inputmode: "decimal", autocomplete: "off", placeholder, size: 9 });
    const save = () => {
      clearTimeout(this.waiting);
      const text = this.input.value.replace("%", "").trim();
      const number = typedNumber(text);
      const valid = text ? (number > 0 || (zero && number === 0)) && number <= most && Number.isFinite(number) && (!integer || Number.isInteger(number)) : optional;
      this.input.setCustomValidity(valid ? "" : say(most < Infinity ? "app.not_a_share" : "app.not_a_number"));
      if (valid && text !== this.saved) onValue(text ? number / scale : null);
      this.saved = text;
    };
    this.input.addEventListener("input", () => {
      clearTimeout(this.waiting);
      this.waiting = setTimeout(save, 600);
    });
    this.input.addEventListener("change", save);
  }

  show(value) {
    if (this.input === document.activeElement || !this.input.validity.valid) return;
    this.input.value = this.saved = value === null ? "" : money(value * this.scale);
  }
}

// Draws only when its data has changed, so that nothing moves under the pointer for no reason.
function redraw(node, data, children) {
  const drawn = JSON.stringify(data);
  if (node.drawn !== drawn) node.replaceChildren(...children().filter(Boolean));
  node.drawn = drawn;
}
