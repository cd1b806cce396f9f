// The options: each named field of the form is the query parameter of that name, sent as typed.
//
// The form has a mode. `model` is a JSON, MPS or LP file, `headed` a table whose headings give its kind, `select` and
// `place` are tables with rules, and `empty` waits for a table. A part with `data-modes` is shown, and its fields are
// sent, only in those modes.

import { byId } from "../dom.js";
import { approximate } from "../numbers.js";

const STOPS = "0 0.001 0.002 0.005 0.01 0.02 0.03 0.05 0.075 0.1 0.15 0.2 0.3 0.5 1".split(" ");
const DEFAULTS = { epsilon: "0.05", time_limit: 60 };
/** Options on how to read a table. */
export const READING = ["encoding", "decimal", "sheet", "units", "totals", "date_order"];
/** Options that describe one file, and would be wrong for the next. */
const OF_THE_FILE = [...READING, "format", "sense", "kind", "budget", "capacities", "tolerances"];

const form = byId("request");
const fields = [...form.querySelectorAll("[name]")];
const slider = byId("slider");
const spare = byId("spare");
const spareOrder = [...spare.children];

export const field = (name) => fields.find((each) => each.name === name);

const valueOf = (each) => (each.type !== "checkbox" || each.checked ? each.value.trim() : "");

export function setMode(mode) {
  for (const part of form.querySelectorAll("[data-modes]")) part.hidden = !part.dataset.modes.split(" ").includes(mode);
}

export function currentOptions() {
  const given = fields.filter((each) => valueOf(each) && !each.closest("[hidden]"));
  return Object.fromEntries(given.map((each) => [each.name, valueOf(each)]));
}

/** Whatever the mode. */
export const allOptions = () => Object.fromEntries(fields.filter(valueOf).map((each) => [each.name, valueOf(each)]));

export const readingOptions = () =>
  Object.fromEntries(READING.map((name) => [name, valueOf(field(name))]).filter(([, value]) => value));

/** Set these options and empty all others. */
export function setOptions(options) {
  for (const each of fields) {
    if (each.type === "checkbox") each.checked = Boolean(options[each.name]);
    else each.value = options[each.name] ?? "";
  }
}

/** A file that is saved and opened again is read as before. */
export function forgetFileOptions(isSameFile) {
  for (const name of OF_THE_FILE) if (!isSameFile || !READING.includes(name)) field(name).value = "";
  if (byId("needed").hasChildNodes()) spare.append(...spareOrder);
  showDefaults(DEFAULTS);
}

/** Show, in the fields left empty, what a preview says is in force. */
export function showDefaults({ epsilon, time_limit }) {
  const given = currentOptions();
  if (!given.epsilon) field("epsilon").placeholder = epsilon;
  if (!given.time_limit) field("time_limit").placeholder = time_limit;
  const distances = STOPS.map((stop) => Math.abs(stop - approximate(given.epsilon ?? epsilon)));
  slider.value = distances.indexOf(Math.min(...distances));
  slider.setAttribute("aria-valuetext", given.epsilon ?? epsilon);
}

/** Mark the fields that the service refused. One that the file needs moves up beside the file, and others come into view. */
export function markRefused(errors) {
  for (const each of fields) {
    const refused = errors.some(({ path }) => path.split("[")[0] === each.name);
    each.setAttribute("aria-invalid", refused);
    if (!refused || !byId("more").contains(each)) continue;
    const isNeeded = OF_THE_FILE.includes(each.name) && !valueOf(each) && each !== document.activeElement;
    if (isNeeded) byId("needed").append(each.parentElement);
    else byId("more").open = true;
  }
}

export function setUpOptions(onChange) {
  slider.max = STOPS.length - 1;
  showDefaults(DEFAULTS);
  slider.addEventListener("input", () => {
    field("epsilon").value = STOPS[slider.value];
    slider.setAttribute("aria-valuetext", STOPS[slider.value]);
    onChange();
  });
  for (const each of fields) each.addEventListener("input", onChange);
}
