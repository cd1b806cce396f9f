// The list of rules. Each is shown in the service's words, with its limit against the table, or with its mistake.

import { action, cross, redraw } from "../controls.js";
import { byId, element } from "../dom.js";
import { capital } from "../nouns.js";
import { openBuilder } from "./builder/dialog.js";
import { LIMITS, ruleOf } from "./builder/texts.js";
import { asSent, changed, draft, isLate } from "./draft.js";
import { words } from "./known.js";
import { ruleReach } from "./reach.js";

const POSITION = /^position (\d+)(?: of (['"]).*?\2)?: (.*)/s;
/** By a rule's text: its entries in the last preview that had it, and the messages of its mistakes. */
let previews = new Map();
let mistakes = new Map();
let warnings = [];
/** Promises the preview of the draft with only these rules. */
let previewOf;

export const rulesIn = (text) => text.split(/[\r\n]+/).filter((line) => !/^\s*(#|$)/.test(line));

export function addRules(...items) {
  draft.rules.push(...items);
  changed();
}

/** Give rules the bends of a cure. Each change has the rule's text as it `was`, its new `text`, and the `bend` in it. */
export function bendRules(changes) {
  draft.rules = draft.rules.map((item) => {
    const change = changes.find(({ was }) => was?.trim() === item.text.trim());
    if (!change || !LIMITS.includes(item.spec?.form)) return change ? { text: change.text } : item;
    return ruleOf({ ...item.spec, strength: change.bend === "0" ? "exact" : "bend", bend: change.bend });
  });
}

const inWords = (entries) => entries?.[0]?.words && capital(words().say(entries[0].words));
/** The text of the rule that an error is about, if any. */
function ruleAt({ path }) {
  const [, field, index] = /^problem\.(rules|objectives)\[(\d+)\]/.exec(path) ?? [];
  const item = asSent()[field]?.[index];
  return draft.rules.includes(item) ? item.text : null;
}

/** A warning about a rule begins with the rule in quotes, cut short if it is long. Null for any other warning. */
function warningOn(text, warning) {
  const [, quoted, rest] = /^'(.*?)': (.*)/s.exec(warning) ?? [];
  const own = text.trim().replace(/\s+/g, " ");
  return quoted && (quoted === own || (quoted.endsWith("…") && own.startsWith(quoted.slice(0, -1)))) ? rest : null;
}

const cautions = (text, all) =>
  all
    .map((warning) => warningOn(text, warning))
    .map((said) => said && element("p", { class: "fault" }, words().say(said)));

async function check(text) {
  try {
    const { rules, warnings: all } = await previewOf([text]);
    return [element("p", {}, element("strong", {}, inWords(rules))), ruleReach(rules), cautions(text, all)];
  } catch (error) {
    return error.errors
      ?.filter(({ path }) => path.startsWith("problem.rules"))
      .map(({ message }) => mistake(text, message));
  }
}

/** Opens the builder for a new rule, with `spec` as its start. */
export const buildRule = (spec = { form: "sum" }) =>
  openBuilder({ title: "Add a rule", confirm: "Add this rule", item: { spec }, onDone: addRules, check });

function editRule(item) {
  const onDone = (edited) => {
    draft.rules[draft.rules.indexOf(item)] = edited;
    changed();
  };
  openBuilder({ title: "Change the rule", confirm: "Save this rule", item, onDone, check });
}

function row(item, index) {
  const [entries, faults] = [previews.get(item.text), mistakes.get(item.text)];
  const rank =
    entries?.[0]?.soft && draft.objectives.length > 0 && (isLate(item) ? "after the goal" : "comes before the goal");
  const said = !faults && inWords(entries);
  const name = action(said || item.text, () => editRule(item), said ? "rule" : "rule code");
  name.title = `${item.text}\nPress to change it.`;
  name.dataset.key = `rule ${index}`;
  const remove = cross(`Remove rule ${index + 1}`, () => {
    draft.rules.splice(index, 1);
    changed();
    byId("rule-new").focus();
  });
  const status =
    faults?.map((message) => mistake(item.text, message)) ??
    (entries && [ruleReach(entries, rank), cautions(item.text, warnings)]);
  return element("li", { class: faults ? "faulty" : "" }, name, remove, element("div", { class: "status" }, status));
}

/** Late wishes stand last, so that the rules have the numbers that the service gives them. */
export function drawRules() {
  draft.rules.sort((a, b) => isLate(a) - isLate(b));
  redraw("rules", draft.rules.map(row));
}

/** Show a preview of the rules `texts`. Returns its warnings that are about none of them. */
export function showRulePreviews({ rules: entries, warnings: all }, texts) {
  warnings = all;
  const own = Map.groupBy(entries, ({ rule }) => rule.trim());
  const firstOf = (same = []) => same.filter(({ index }) => index === same[0].index);
  previews = new Map(texts.map((text) => [text, firstOf(own.get(text.trim()))]));
  drawRules();
  return all.filter((warning) => !texts.some((text) => warningOn(text, warning)));
}

export const forgetRulePreviews = () => previews.clear();

/** Show each rule's mistakes below it. Returns the errors that are about something else. */
export function showRuleErrors(errors) {
  const own = Map.groupBy(errors.filter(ruleAt), ruleAt);
  const had = mistakes.size;
  mistakes = new Map([...own].map(([text, each]) => [text, each.map(({ message }) => message)]));
  if (had || mistakes.size) drawRules();
  return errors.filter((error) => !ruleAt(error));
}

/** The rule again, with the word at fault marked. */
function mistake(text, message) {
  const [, position, , rest = message] = POSITION.exec(message) ?? [];
  const said = element("p", {}, capital(rest));
  if (!position) return element("div", { class: "mistake" }, said);
  const letters = [...text]; // the service counts characters, not UTF-16 units
  const [before, after] = [letters.slice(0, position - 1).join(""), letters.slice(position - 1).join("")];
  const [fault] = /^(`[^`]*`?|"[^"]*"?|[\p{L}\p{N}_.*%]+|[<>=!]+|.?)/u.exec(after);
  const echo = element("code", {}, before, element("mark", {}, fault || "\u00a0\u00a0"), after.slice(fault.length));
  return element("div", { class: "mistake" }, echo, said);
}

/** Put the focus on the first rule with a mistake. False where there is none. */
export function focusMistake() {
  const rule = byId("rules").querySelector(".faulty button");
  rule?.focus();
  return Boolean(rule);
}

/** A rule that is typed but not yet entered counts too. */
export function takeTypedRule() {
  const input = byId("rule-typed");
  const text = input.value.trim();
  input.value = "";
  if (text) addRules({ text });
}

export function setUpRules(preview) {
  previewOf = preview;
  const input = byId("rule-typed");
  byId("rule-new").addEventListener("click", () =>
    buildRule({ form: draft.job === "groups" || draft.job === "assign" ? "count" : "sum" }),
  );
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
    event.preventDefault();
    takeTypedRule();
  });
  input.addEventListener("paste", (event) => {
    const pasted = event.clipboardData.getData("text").trim();
    if (!/[\r\n]/.test(pasted)) return;
    event.preventDefault();
    addRules(...rulesIn(pasted).map((text) => ({ text })));
  });
}
