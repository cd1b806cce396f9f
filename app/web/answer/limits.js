// Each limit of a model: its use, what it may bend and why, what it did bend, and what more of it would be worth.

import { element, heading, legend, paged } from "../dom.js";
import { bentShare, isZero, nearerSide, stateOf, stated, wayOf } from "../limit.js";
import { approximate, count, inUnit, percent, shareOf } from "../numbers.js";
import { bar, closeUp, isThin } from "./bars.js";

const FIRST = 12;
const REST = "The downloaded result has them all.";

/** The `limits` of a standing: see standing.js. */
export function limitsSection({ kept, total, bent }, title) {
  if (!total) return [];
  const magnifies = kept.some(isThin);
  const list = element("ul", { class: "uses" });
  const draw = (limit) => element("li", {}, use(limit, magnifies));
  return [top(title, bent, total, magnifies), list, paged(list, kept, draw, { first: FIRST, total, rest: REST })];
}

function top(title, bent, total, magnifies) {
  const tally = bent ? `${count(bent)} of ${count(total)} bent` : total > 1 ? `all ${count(total)} hold` : "it holds";
  const band = magnifies ? "may bend, enlarged at the right" : "may bend";
  const key = legend(["used", "use"], ["limit", "limit"], ["band", band]);
  return element("div", { class: "line spread" }, heading(title, tally), key);
}

/** Such as "over by 30". */
export function missed(limit) {
  const over = limit.upper !== null && approximate(limit.use) > approximate(limit.upper);
  return `${over ? "over" : "under"} by ${inUnit(limit.bend, limit.unit)}`;
}

function worth(price) {
  const change = approximate(price);
  const amount = inUnit(Number(Math.abs(change).toPrecision(3))).replace("≈", "");
  return `one more unit ${change > 0 ? "raises" : "lowers"} the objective by about ${amount}`;
}

function use(limit, magnifies) {
  const { name, allowed, reason, unit, price } = limit;
  const state = stateOf(limit);
  const leeway = isZero(allowed) ? "none" : `${state === "breaks" ? "only " : ""}${inUnit(allowed, unit)}`;
  const amount = element("strong", {}, limit.use === null ? "no lines" : inUnit(limit.use, unit));
  const share = state !== "holds" && bentShare(limit);
  const room = shareOf(allowed, nearerSide(limit));
  const may = isZero(allowed)
    ? "may not bend"
    : `may bend ${leeway} ${wayOf(limit)}${room ? ` (${percent(room)})` : ""}`;
  const words = state === "holds" ? "holds" : `${missed(limit)} (${leeway} allowed)`;
  const verdict = element("span", { class: "state" }, words);
  const facts = [share && `${percent(share)} of the limit`, state === "holds" && may, reason, price && worth(price)];
  return element(
    "div",
    { class: `use ${state}` },
    element("span", { class: "name" }, name),
    element("span", { class: "amount" }, amount, ` · limit ${stated(limit)}`),
    element("div", { class: "bars" }, bar(limit), magnifies && closeUp(limit)),
    element(
      "p",
      { class: "facts hint" },
      verdict,
      facts.filter(Boolean).map((fact) => ` · ${fact}`),
    ),
  );
}
