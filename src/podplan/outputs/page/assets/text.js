// Elements, words and numbers. Text only ever enters the page as a text node, never as markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child !== null));
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (parent, tag, attributes, ...children) =>
  parent.appendChild(filled(document.createElementNS(parent.namespaceURI, tag), attributes, children));

function button(content, onClick, attributes = {}) {
  const node = html("button", { type: "button", ...attributes }, ...[content].flat());
  node.addEventListener("click", onClick);
  return node;
}

// A document has one language, which comes with its data.
let words, whole, money, tenths, compact, alphabetical;
function speak(data) {
  const format = (options) => new Intl.NumberFormat(data.language, options).format;
  words = { ...words, ...data.words };
  whole = format({ maximumFractionDigits: 0 });
  money = format({ maximumFractionDigits: 6 });
  tenths = format({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
  compact = format({ notation: "compact", maximumSignificantDigits: 3 });
  alphabetical = new Intl.Collator(data.language, { numeric: true }).compare;
}

// The words under a key, with their {places} filled. The number `n` chooses singular or plural.
function say(key, values = {}) {
  const [section, name] = key.split(".");
  const entry = words[section][name];
  const text = typeof entry === "string" ? entry : entry[words.format.singular.includes(values.n) ? "one" : "other"];
  return text.replace(/\{(\w+)\}/g, (_, place) => (place === "n" ? whole(values.n) : values[place]));
}
const labelled = (label, text) => say("format.labelled", { label, text });
const percent = (share) => say("format.percent", { number: tenths(100 * share) });

// A number as people type it: 100,000 or 100 000, and 7,5 or 7.5. NaN if it is none.
function typedNumber(text) {
  const bare = text.replace(/[\s'’]/g, "");
  const other = words.format.decimal === "." ? "," : ".";
  const grouped = new RegExp(`^-?[1-9]\\d{0,2}([${other}]\\d{3})+([${words.format.decimal}]\\d*)?$`).test(bare);
  return bare ? Number((grouped ? bare.replaceAll(other, "") : bare).replace(",", ".")) : NaN;
}

const shortened = (text) => ([...text].length > 22 ? `${[...text].slice(0, 21).join("")}…` : text);

const LEVEL_COLOURS = ["#17609c", "#c2571a", "#7a4fa3", "#1b8a6b", "#b03670", "#7d6b12", "#4d5b68"];
const levelColour = (index) => LEVEL_COLOURS[index % LEVEL_COLOURS.length];
const swatch = (index) => html("i", { class: "pod-swatch", style: `background:${levelColour(index)}` });

// The largest of 1, 2, 5, 10, 20, ... that is no more than `most`.
function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
