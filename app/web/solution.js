// The solution, by name.

import { element, paged } from "./dom.js";
import { count, plural, shown } from "./numbers.js";

export function solutionSection({ entries, solved }) {
  if (!entries) return [];
  const { noun, kept, listed, total } = entries;
  const tally = listed < total ? `${count(listed)} of ${plural(total, noun)}; the rest are 0` : plural(total, noun);
  const title = solved ? "Solution" : "Closest point, which is no solution";
  const draw = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, written(noun, value)));
  const list = element("dl", { class: "entries" });
  const footer = paged(list, kept, draw, { first: 24, total: listed, rest: "The downloaded result has them all." });
  return [element("h3", {}, title, " ", element("span", { class: "hint" }, tally)), list, footer];
}

function written(noun, value) {
  if (noun === "job") return value;
  if (noun !== "block") return shown(value);
  return `[${value.head.map(shown).join(", ")}${value.length > value.head.length ? ", …" : ""}]`;
}
