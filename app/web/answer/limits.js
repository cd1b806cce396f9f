// Each limit of a plan: its use, what it may bend and why, what it did bend, and what more of it would be worth.

import { element, heading, legend, paged } from "../dom.js";
import { bentShare, groupName, isZero, nearerSide, ranked, stateOf, stated, wayOf } from "../limit.js";
import { approximate, count, inUnit, percent, plural, shareOf } from "../numbers.js";
import { bar, closeUp, isThin } from "./bars.js";
import { worth } from "./prices.js";

const FIRST = 12;
const REST = "The downloaded result has them all.";

/** `standing` is how a plan meets its limits: see standing.js. */
export function limitsSection({ limits, summary }, title) {
  return summary ? ruleSection(summary, title) : rowSection(limits, title);
}

function rowSection({ kept, total, bent }, title) {
  if (!total) return [];
  const magnifies = kept.some(isThin);
  const list = element("ul", { class: "uses" });
  const draw = (limit) => element("li", {}, use(limit, magnifies));
  return [top(title, bent, total, magnifies), list, paged(list, kept, draw, { first: FIRST, total, rest: REST })];
}

/** A rule stands for all its groups and bins, and shows the one that is pressed hardest. */
function ruleSection({ rules }, title) {
  const entries = rules
    .filter(({ uses }) => uses.length)
    .map((rule) => ({ ...rule, uses: tightestFirst(rule.uses.map((each) => named(each, rule))) }));
  if (!entries.length) return [];
  const magnifies = entries.some(({ uses }) => isThin(uses[0]));
  const isPattern = ({ index }) => rules.filter((rule) => rule.index === index).length > 1;
  const draw = (entry) => {
    const [first] = entry.uses;
    const name = isPattern(entry) ? entry.measure : entry.rule;
    const where = entry.limits > 1 && first.name;
    return element("li", {}, use({ ...first, name, where }, magnifies), entry.limits > 1 && parts(entry));
  };
  const list = element("ul", { class: "uses" });
  const footer = paged(
    list,
    ranked(entries, ({ uses }) => uses[0]),
    draw,
    { first: FIRST },
  );
  const sum = (field) => entries.reduce((total, entry) => total + entry[field], 0);
  return [top(title, sum("bent"), sum("limits"), magnifies), list, footer];
}

const named = (limit, { unit }) => ({
  ...limit,
  unit,
  name: [limit.bin !== null && `bin ${limit.bin}`, groupName(limit.group)].filter(Boolean).join(", "),
});

function tightestFirst(limits) {
  const isBroken = (limit) => stateOf(limit) === "breaks";
  const slack = (limit) =>
    (isZero(limit.bend) ? 1 : -1) *
    (Math.abs((limit.use ?? Infinity) - nearerSide(limit)) / (Math.abs(nearerSide(limit)) || 1));
  return limits.toSorted((a, b) => isBroken(b) - isBroken(a) || slack(a) - slack(b));
}

/** All of a rule's groups and bins, drawn when they are asked for. */
function parts({ uses, limits, bent }) {
  const title = `${plural(limits, "limit")}; ${bent ? `${count(bent)} bent` : "all hold"}`;
  const details = element("details", {}, element("summary", { class: "hint" }, title));
  const open = () => {
    const list = element("ul", { class: "uses" });
    const magnifies = uses.some(isThin);
    const draw = (limit) => element("li", {}, use(limit, magnifies));
    details.append(list, paged(list, uses, draw, { first: FIRST, total: limits, rest: "These are the tightest." }));
  };
  details.addEventListener("toggle", open, { once: true });
  return details;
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

function use(limit, magnifies) {
  const { name, where, allowed, reason, unit, price } = limit;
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
    element("span", { class: "amount" }, where && `${where}: `, amount, ` · limit ${stated(limit)}`),
    element("div", { class: "bars" }, bar(limit), magnifies && closeUp(limit)),
    element(
      "p",
      { class: "facts hint" },
      verdict,
      facts.filter(Boolean).map((fact) => ` · ${fact}`),
    ),
  );
}
