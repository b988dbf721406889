// Elements and numbers. Text only ever enters the page as a text node, never as markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child !== null));
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (parent, tag, attributes, ...children) =>
  parent.appendChild(filled(document.createElementNS(parent.namespaceURI, tag), attributes, children));

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;
const money = new Intl.NumberFormat("en", { maximumFractionDigits: 6 }).format;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
// An average can be a fraction of a person, which must not read as nobody.
const figure = (number) => (number > 0 && number < 1 ? "less than 1" : whole(number));
const people = (number) => `${figure(number)} ${number > 0 && number < 1.5 ? "person" : "people"}`;
// Rounded down, so that 100% means everyone.
const percent = (share) => `${(Math.floor(1000 * share + 1e-9) / 10).toFixed(1)}%`;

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
