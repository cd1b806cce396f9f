// What differs between two plans of one job: their figures, their lines, and the rules that respond.

import { element, heading, hint, paged } from "../dom.js";
import { capital, counted } from "../nouns.js";
import { ruleRow } from "./rules.js";
import { binsAt, briefDecision, decisionOf, differing } from "./subject.js";

const FIRST = 8;

/** Each of `changes` is a line's name, and its part before and after, as texts. */
export function changeList(changes) {
  const list = element("ul", { class: "changed" });
  const item = ([name, before, after]) =>
    element(
      "li",
      {},
      element("span", { class: "name" }, name),
      element("span", {}, hint(`${before} → `), element("strong", {}, after)),
    );
  return [list, paged(list, changes, item, { first: FIRST })];
}

/** Of a line that is in many bins, only those that differ are told. */
export function changedLines(subject, shown, base) {
  const plan = { ...shown, bins: shown.formerBins ?? shown.bins };
  const without = (one, other, line) => {
    if (!subject.problem.copies) return decisionOf(subject, one, line);
    const left = binsAt(one.solution, line);
    for (const bin of binsAt(other.solution, line)) {
      const place = left.findIndex((own) => one.bins[own] === other.bins[bin]);
      if (place >= 0) left.splice(place, 1);
    }
    return briefDecision(subject, { bins: one.bins, solution: [left] }, 0);
  };
  return differing(subject, plan, base).map((line) => [
    subject.title(line),
    without(base, plan, line),
    without(plan, base, line),
  ]);
}

/** The rules whose state or tightest limit is another, with those that are missed first. */
export function respondingRules({ rules }, base, say) {
  const earlier = new Map(base.rules.map((rule) => [rule.rule, rule]));
  const standing = (rule) =>
    rule && JSON.stringify([rule.status, !rule.logic && rule.limits === 1 && rule.tightest?.used]);
  const responding = rules.filter((rule) => standing(rule) !== standing(earlier.get(rule.rule)));
  responding.sort((a, b) => (a.state === "holds") - (b.state === "holds"));
  const rows = responding.slice(0, FIRST).map((rule) => ruleRow(rule, say, earlier.get(rule.rule)));
  return rows.length > 0 && element("ul", { class: "rule-rows" }, rows);
}

/** The figures of a plan, each with what it was where that differs. */
export function withEarlier(figures, base) {
  const earlier = new Map(base.map(({ name, text }) => [name, text]));
  return figures.map((each) =>
    earlier.has(each.name) && earlier.get(each.name) !== each.text
      ? { ...each, remark: `was ${earlier.get(each.name)}` }
      : each,
  );
}

export function changesSection(subject, plan, base, ...actions) {
  const { line, say } = subject.words;
  const changes = changedLines(subject, plan, base);
  return [
    element(
      "div",
      { class: "line spread" },
      heading(capital(`against ${base.called}`), `${counted(changes.length, line)} changed`),
      element("div", { class: "line" }, actions),
    ),
    changeList(changes),
    respondingRules(plan.told, base.told, say),
  ];
}
