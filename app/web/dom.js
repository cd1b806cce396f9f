// Building elements. Strings only ever become text nodes, so a name from a user is never markup.

import { count } from "./numbers.js";

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter(Boolean);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...present(children));
  return node;
}

export const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace the content of the element with this id. Empty children are left out. */
export const fill = (id, ...children) => byId(id).replaceChildren(...present(children));

export function button(label, action) {
  const node = element("button", { type: "button", class: "link" }, label);
  node.addEventListener("click", action);
  return node;
}

export const hint = (...children) => element("span", { class: "hint" }, ...children);

/** A section's heading, with a count or a remark beside it. */
export const heading = (title, tally) => element("h3", {}, title, " ", hint(tally));

export const option = (value, label = value) => element("option", { value }, label);

/** Give a menu other options, and keep its choice if that is among them. */
export function offer(menu, ...options) {
  const chosen = menu.value;
  menu.replaceChildren(...present(options));
  if ([...menu.options].some(({ value }) => value === chosen)) menu.value = chosen;
}

/** `marks` are pairs of a class and what it stands for. */
export const legend = (...marks) =>
  element(
    "p",
    { class: "legend hint", "aria-hidden": true },
    marks.map(([mark, label]) => element("span", {}, element("i", { class: mark }), label)),
  );

export const message = (tone, ...children) => element("div", { class: `message ${tone}` }, ...children);

/** The warnings and notes of a result or of a preview. Several notes are folded under their `topic`. */
export const remarks = ({ warnings = [], notes = [] }, topic = "on how this was read") => [
  ...warnings.map((warning) => message("warn", element("strong", {}, "Warning: "), warning)),
  notes.length > 1
    ? folded(notes, topic)
    : notes.map((note) => message("plain", element("strong", {}, "Note: "), note)),
];

function folded(notes, topic) {
  const list = notes.map((note) => element("li", {}, note));
  const title = element("summary", {}, `${count(notes.length)} notes ${topic}`);
  return element("details", { class: "message plain" }, title, element("ul", {}, list));
}

const STEP = 100;

/** Draw the first few items into `list`, and return a footer that adds more. `total` may exceed the items at hand. */
export function paged(list, items, draw, { first, total = items.length, rest = "" }) {
  const footer = element("p", { class: "hint more" });
  const label = element("span", { tabindex: -1 });
  const more = button("Show more", () => {
    extend(STEP);
    if (more.hidden) label.focus();
  });
  function extend(amount) {
    list.append(...items.slice(list.children.length, list.children.length + amount).map(draw));
    const shown = list.children.length;
    more.hidden = shown === items.length;
    label.textContent = `${count(shown)} of ${count(total)} shown. ${more.hidden && shown < total ? rest : ""}`;
  }
  extend(first);
  if (total > first) footer.append(label, more);
  return footer;
}
