// How a plan meets each rule, one line a rule, in the order and the words of the service's explanation.

import { bar, scaleOf } from "../answer/bars.js";
import { element, heading, hint, paged } from "../dom.js";
import { capital } from "../nouns.js";
import { count } from "../numbers.js";

const [FIRST_RULES, FIRST_LIMITS] = [20, 12];
const MARKS = { holds: "✓", bent: "≈", missed: "–", broken: "✕" };

function amounts(limit, say, was) {
  const before = was?.used ?? limit.before;
  return element(
    "span",
    { class: "amount" },
    limit.name && hint(`${say(limit.name)}: `),
    before && before !== limit.used && hint(`${before} → `),
    element("strong", {}, say(limit.used)),
    hint(` · ${limit.limit}`, limit.may_bend && `, may bend ${limit.may_bend}`),
  );
}

function limitRows({ uses, limits }, say) {
  const scale = new Set(uses.map(({ unit }) => unit)).size === 1 ? scaleOf(uses) : undefined;
  const row = (limit) =>
    element(
      "li",
      { class: `limit-row ${limit.state}` },
      amounts(limit, say),
      element("span", { class: "state" }, limit.miss),
      bar(limit, scale),
    );
  const list = element("ul");
  return [list, paged(list, uses, row, { first: FIRST_LIMITS, total: limits, rest: "These are the tightest." })];
}

/** `was` is the same rule in the plan that this one is compared with. */
export function ruleRow(rule, say, was) {
  const { tightest, logic, state, limits, uses } = rule;
  const limit = !logic && tightest;
  const earlier = limit && was?.uses.find(({ name }) => name === limit.name);
  const parts = [
    element("span", { class: "mark", "aria-hidden": true }, MARKS[state]),
    element("span", { class: "words name", title: rule.rule }, capital(say(rule.words))),
    element("span", { class: "state" }, say(rule.status)),
    limit && amounts(limit, say, earlier),
    limit && (limit.lower === null || limit.upper === null) && bar(limit),
  ];
  const opens = limits > 1 && (logic ? uses.some(({ bend }) => bend) : uses.length > 1);
  if (!opens) return element("li", {}, element("div", { class: `rule-row ${state}` }, parts));
  const details = element("details", {}, element("summary", { class: `rule-row ${state}` }, parts));
  const shown = logic ? { uses: uses.filter(({ bend }) => bend), limits: rule.bent } : rule;
  details.addEventListener("toggle", () => details.append(...limitRows(shown, say)), { once: true });
  return element("li", {}, details);
}

export function rulesSection({ rules, rule_count: total }, say) {
  if (!total) return [];
  const list = element("ul", { class: "rule-rows" });
  const past = rules.filter(({ state }) => state !== "holds").length;
  const tally = past
    ? `${count(total - past)} of ${count(total)} hold exactly`
    : total > 1
      ? `all ${count(total)} hold`
      : "";
  return [
    heading("Rules", tally),
    list,
    paged(list, rules, (rule) => ruleRow(rule, say), { first: FIRST_RULES, total }),
  ];
}
