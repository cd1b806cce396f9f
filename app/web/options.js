// The options: each named field of the form is the query parameter of that name, sent as typed.

import { byId } from "./dom.js";
import { approximate } from "./numbers.js";

const STOPS = "0 0.001 0.002 0.005 0.01 0.02 0.03 0.05 0.075 0.1 0.15 0.2 0.3 0.5 1".split(" ");
const fields = [...byId("request").querySelectorAll("[name]")];
const field = (name) => fields.find((each) => each.name === name);
const slider = byId("slider");

export const currentOptions = () =>
  Object.fromEntries(fields.map(({ name, value }) => [name, value.trim()]).filter(([, value]) => value));

/** Set these options and empty all others. */
export function setOptions(options) {
  for (const each of fields) each.value = options[each.name] ?? "";
}

/** Show, in the fields left empty, what a preview says is in force. */
export function showDefaults({ epsilon, scale, time_limit }) {
  const given = currentOptions();
  if (!given.epsilon) field("epsilon").placeholder = epsilon;
  if (!given.time_limit) field("time_limit").placeholder = time_limit;
  const [fallback, ...scales] = field("scale").options;
  if (!given.scale) fallback.text = `${scales.find(({ value }) => value === scale).text} (default)`;
  const distances = STOPS.map((stop) => Math.abs(stop - approximate(epsilon)));
  slider.value = distances.indexOf(Math.min(...distances));
  slider.setAttribute("aria-valuetext", epsilon);
}

/** Mark the fields that the service refused, and bring them into view. */
export function markRefused(errors) {
  for (const each of fields) {
    const refused = errors.some(({ path }) => path.split("[")[0] === each.name);
    each.setAttribute("aria-invalid", refused);
    if (refused && byId("more").contains(each)) byId("more").open = true;
  }
}

export function setUpOptions(onChange) {
  slider.max = STOPS.length - 1;
  slider.value = STOPS.indexOf("0.05");
  slider.addEventListener("input", () => {
    field("epsilon").value = STOPS[slider.value];
    slider.setAttribute("aria-valuetext", STOPS[slider.value]);
    onChange();
  });
  for (const each of fields) each.addEventListener("input", onChange);
}
