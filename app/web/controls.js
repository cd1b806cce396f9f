// Labelled controls that are drawn from a value and report its changes. Each has a `data-key`, so that `redraw` can
// give the focus back to it.

import { byId, element, option } from "./dom.js";

/** Replace a part's content, and keep the focus, and the folds that are open, where they were. */
export function redraw(part, ...children) {
  const node = typeof part === "string" ? byId(part) : part;
  const keyed = () => [...node.querySelectorAll("[data-key]")];
  const focused = node.contains(document.activeElement) && document.activeElement.dataset.key;
  const same = (key) => keyed().filter((each) => each.dataset.key === key);
  const place = same(focused).indexOf(document.activeElement);
  const opened = keyed().flatMap((each) => (each.open ? [each.dataset.key] : []));
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  for (const each of opened.flatMap(same)) each.open = true;
  (same(focused)[place] ?? same(focused).at(-1))?.focus({ preventScroll: true });
}

export function labelled(label, control, classes = "") {
  control.setAttribute("aria-label", label);
  return element("label", { class: `field ${classes}` }, element("span", {}, label), control);
}

/** Each of `choices` is `[value, label]`, or `{group, choices}`. A value that is not among them is added. */
export function bareMenu(label, value, choices, onChange) {
  const draw = (choice) =>
    choice.group
      ? choice.choices.length > 0 && element("optgroup", { label: choice.group }, choice.choices.map(draw))
      : option(...choice);
  const node = element("select", { "aria-label": label, "data-key": label }, choices.filter(Boolean).map(draw));
  const wanted = String(value ?? "");
  if (![...node.options].some((each) => each.value === wanted)) node.prepend(option(wanted, wanted || "Choose…"));
  node.value = wanted;
  node.addEventListener("change", () => onChange(node.value));
  return node;
}

export const menu = (label, value, choices, onChange, classes) =>
  labelled(label, bareMenu(label, value, choices, onChange), classes);

let lists = 0;

/** `offered` are values that the browser suggests. */
export function entry(label, value, onInput, { placeholder = "", offered = [], classes } = {}) {
  const input = element("input", { placeholder, "data-key": label });
  input.value = value ?? "";
  input.addEventListener("input", () => onInput(input.value.trim()));
  const field = labelled(label, input, classes);
  if (!offered.length) return field;
  input.setAttribute("list", `offered-${++lists}`);
  const options = offered.map((each) => option(each));
  field.append(element("datalist", { id: `offered-${lists}` }, options));
  return field;
}

export function check(label, isOn, onChange) {
  const box = element("input", { type: "checkbox", "data-key": label });
  box.checked = Boolean(isOn);
  box.addEventListener("change", () => onChange(box.checked));
  return element("label", { class: "check" }, box, label);
}

/** Several of `choices`, in the order in which they were ticked. */
export function checks(label, chosen, choices, onChange) {
  const box = ([value, name]) =>
    check(name, chosen.includes(value), (isOn) =>
      onChange(isOn ? [...chosen, value] : chosen.filter((each) => each !== value)),
    );
  return element("fieldset", { class: "checks wide" }, element("legend", {}, label), choices.map(box));
}

/** A button that is busy while its `work` runs. `name` is for those who cannot see what it stands beside. */
export function action(label, work, classes = "small", name = label) {
  const node = element("button", { type: "button", class: classes, "data-key": name }, label);
  if (name !== label) node.setAttribute("aria-label", name);
  node.addEventListener("click", async () => {
    if (node.hasAttribute("aria-busy")) return;
    node.setAttribute("aria-busy", true);
    try {
      await work();
    } finally {
      node.removeAttribute("aria-busy");
    }
  });
  return node;
}

export const cross = (name, work) => action("×", work, "icon", name);

export const fold = (title, ...children) =>
  element("details", { "data-key": `fold ${title}` }, element("summary", {}, title), ...children);

/** A dialog's heading and its close button. */
export const dialogTop = (dialog, title) =>
  element(
    "div",
    { class: "line spread top" },
    element("h2", { id: `${dialog.id}-title`, class: "name" }, title),
    cross("Close", () => dialog.close()),
  );
