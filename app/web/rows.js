// Each row's use, drawn against its limit and its tolerance band.

import { element, paged } from "./dom.js";
import { SIGNS, approximate, count, shown } from "./numbers.js";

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
  const draw = (row) => use(row, shared || span(landmarks(row)), limit);
  const footer = paged(list, kept, draw, { first: 12, total, rest: "The downloaded result has them all." });
  const key = (mark, label) => element("span", {}, element("i", { class: mark }), label);
  const legend = element("p", { class: "legend hint", "aria-hidden": true }, key("used", "use"), key("limit", limit), key("band", "tolerance"));
  const tally = element("span", { class: "hint" }, `${count(bent)} of ${count(total)} past the ${limit}`);
  return [element("div", { class: "line spread" }, element("h3", {}, title, " ", tally), legend), list, footer];
}

/** The use, the limit, and the two ends of the band. */
function landmarks({ activity, relation, rhs, tolerance }) {
  const [limit, width] = [approximate(rhs), approximate(tolerance)];
  return [approximate(activity), limit, relation === "<=" ? limit : limit - width, relation === ">=" ? limit : limit + width];
}

function span(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const margin = (high - low || 1) * 0.02;
  return [low < 0 ? low - margin : 0, high + margin];
}

function use(row, [low, high], limitName) {
  const [used, limit, bandLow, bandHigh] = landmarks(row);
  const stretch = (mark, from, to) => {
    const node = element("i", { class: mark });
    node.style.left = `${(100 * (Math.min(from, to) - low)) / (high - low)}%`;
    node.style.width = `${(100 * Math.abs(to - from)) / (high - low)}%`;
    return node;
  };
  const bends = row.violation !== "0";
  const state = !bends ? "holds" : approximate(row.violation) > approximate(row.tolerance) ? "breaks" : "bends";
  const bar = element(
    "div",
    { class: "bar", "aria-hidden": true },
    row.tolerance !== "0" && stretch("band", bandLow, bandHigh),
    stretch("used", 0, used),
    bends && stretch("excess", limit, used),
    stretch("limit", limit, limit),
  );
  const way = row.relation === "==" ? "off" : row.relation === "<=" ? "over" : "under";
  const allowed = row.tolerance === "0" ? "may not bend" : `${state === "breaks" ? "only " : ""}${shown(row.tolerance)} allowed`;
  const words = bends ? `${way} by ${shown(row.violation)}, ${allowed}` : "holds";
  const against = limitName === "bound" ? `, bound ${shown(row.rhs)}` : `, limit ${SIGNS[row.relation]}\u00a0${shown(row.rhs)}`;
  return element(
    "li",
    { class: state },
    element("span", { class: "name" }, row.name),
    " ",
    element("span", { class: "amount", title: `${row.activity} ${row.relation} ${row.rhs}` }, element("strong", {}, shown(row.activity)), against),
    " ",
    element("span", { class: "state" }, words),
    bar,
  );
}
