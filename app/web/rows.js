// Each row's use, drawn against its limit and its tolerance band.

import { element, paged } from "./dom.js";
import { SIGNS, approximate, count, shown } from "./numbers.js";

/** A band narrower than this share of its bar is hard to see, and gets a close-up. */
const THIN = 0.03;

export function rowSections({ machines, rows, solved }, kind) {
  const limit = kind === "makespan" ? "bound" : "limit";
  return [
    ...section("Machine loads", machines, limit, true),
    ...section(solved ? "Rows" : "Rows at the closest point", rows, machines.total ? "limit" : limit, false),
  ];
}

/** Machines share one scale, so that their bars compare. Other rows each have units of their own. */
function section(title, { kept, total, bent }, limit, sharesScale) {
  if (!total) return [];
  const shared = sharesScale && span(kept.flatMap(landmarks));
  const list = element("ul", { class: "uses" });
  const range = (row) => shared || span(landmarks(row));
  const magnifies = kept.some((row) => isThin(row, range(row)));
  const draw = (row) => use(row, limit, bar(row, range(row), "bar"), magnifies && closeUp(row));
  const footer = paged(list, kept, draw, { first: 12, total, rest: "The downloaded result has them all." });
  const key = (mark, label) => element("span", {}, element("i", { class: mark }), label);
  const legend = element(
    "p",
    { class: "legend hint", "aria-hidden": true },
    key("used", "use"),
    key("limit", limit),
    key("band", magnifies ? "tolerance, enlarged at the right" : "tolerance"),
  );
  const tally = element("span", { class: "hint" }, `${count(bent)} of ${count(total)} past the ${limit}`);
  return [element("div", { class: "line spread" }, element("h3", {}, title, " ", tally), legend), list, footer];
}

/** The use, the limit, and the two ends of the band. */
function landmarks({ activity, relation, rhs, tolerance }) {
  const [limit, width] = [approximate(rhs), approximate(tolerance)];
  return [
    approximate(activity),
    limit,
    relation === "<=" ? limit : limit - width,
    relation === ">=" ? limit : limit + width,
  ];
}

function span(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const margin = (high - low || 1) * 0.02;
  return [low < 0 ? low - margin : 0, high + margin];
}

function isThin(row, [low, high]) {
  return row.tolerance !== "0" && approximate(row.tolerance) < THIN * (high - low);
}

/** The band, with a little room on each side. */
function closeUp(row) {
  const [, , low, high] = landmarks(row);
  const margin = (high - low) * 0.4;
  return margin > 0
    ? bar(row, [low - margin, high + margin], "bar close")
    : element("div", { class: "bar close none" });
}

function bar(row, [low, high], classes) {
  const [used, limit, bandLow, bandHigh] = landmarks(row);
  const percent = (value) => 100 * Math.min(1, Math.max(0, (value - low) / (high - low)));
  const stretch = (mark, from, to) => {
    const node = element("i", { class: mark });
    node.style.left = `${percent(Math.min(from, to))}%`;
    node.style.width = `${Math.abs(percent(to) - percent(from))}%`;
    return node;
  };
  return element(
    "div",
    { class: classes },
    row.tolerance !== "0" && stretch("band", bandLow, bandHigh),
    stretch("used", 0, used),
    row.violation !== "0" && stretch("excess", limit, used),
    stretch("limit", limit, limit),
  );
}

function use(row, limitName, ...bars) {
  const { name, activity, relation, rhs, violation, tolerance } = row;
  const state = violation === "0" ? "holds" : approximate(violation) > approximate(tolerance) ? "breaks" : "bends";
  const way = { "<=": "over", ">=": "under", "==": "off" }[relation];
  const allowed = tolerance === "0" ? "none" : `${state === "breaks" ? "only " : ""}${shown(tolerance)}`;
  const words = state === "holds" ? "holds" : `${way} by ${shown(violation)} (${allowed} allowed)`;
  const against = `${limitName} ${limitName === "bound" ? "" : `${SIGNS[relation]}\u00a0`}${shown(rhs)}`;
  const amount = [element("strong", {}, shown(activity)), ` · ${against}`];
  return element(
    "li",
    { class: state },
    element("span", { class: "name" }, name),
    element("span", { class: "amount", title: `${activity} ${relation} ${rhs}` }, amount),
    element("span", { class: "state" }, words),
    element("div", { class: "bars", "aria-hidden": true }, bars),
  );
}
