// Cells that stand in a plan's way, each with its cure beside it, and the cures that are in force.

import { action, cross, redraw } from "../controls.js";
import { element, message } from "../dom.js";
import { counted } from "../nouns.js";
import { count, shown } from "../numbers.js";
import { LIMITS, ruleOf } from "./builder/texts.js";
import { changed, draft, isPlace, setField, tables } from "./draft.js";
import { isCategory, ofLines, ofPairs, words } from "./known.js";
import { addRules } from "./rules.js";

/** The columns whose cells the service refused last, and which of them for being empty. */
let refused = new Set();
let refusedEmpty = new Set();

const cells = (number) => `${count(number)} ${number === 1 ? "cell" : "cells"}`;
const listed = (names) => new Intl.ListFormat("en-GB").format(names);
const offer = (text, ...cures) =>
  message("warn cure", element("p", {}, text), element("div", { class: "line" }, cures));

function cure(label, apply, name) {
  return action(
    label,
    () => {
      apply();
      changed();
    },
    "small",
    name,
  );
}

const setBlanks = (pairs) => setField("blanks", { ...draft.fields.blanks, ...Object.fromEntries(pairs) });

/** Add a condition to each rule from the builder that measures this column. Null where there is no such rule. */
function leavingOut(column, condition) {
  const measures = ({ spec }) => LIMITS.includes(spec?.form) && [spec.column, spec.other].includes(column.text);
  const narrowed = ({ spec }) =>
    ruleOf({ ...spec, where: [{ column: column.text, ...condition }, ...(spec.where ?? [])] });
  return (
    draft.rules.some(measures) &&
    (() => (draft.rules = draft.rules.map((rule) => (measures(rule) ? narrowed(rule) : rule))))
  );
}

function emptyCells() {
  const columns = ofLines().filter(({ name, type, empty }) => type === "number" && empty && refusedEmpty.has(name));
  if (!columns.length) return [];
  const total = columns.reduce((sum, { empty }) => sum + empty, 0);
  const them = total === 1 ? "it" : "them";
  const skips = columns.map((column) => leavingOut(column, { test: "filled" }));
  const mean = ({ total: sum, filled }) => Number((sum / filled).toPrecision(4));
  return offer(
    `${cells(total)} of ${listed(columns.map(({ name }) => name))} ${total === 1 ? "is" : "are"} empty.`,
    cure(`Count ${them} as 0`, () => setBlanks(columns.map(({ name }) => [name, 0]))),
    cure("As the average", () => setBlanks(columns.map((column) => [column.name, mean(column)]))),
    skips.every(Boolean) && cure(`Leave ${them} out of the rule`, () => skips.forEach((skip) => skip())),
  );
}

function oddCells(column) {
  const { line, lines } = words();
  return column.odd.slice(0, 2).map(([text, number]) => {
    const those = number === 1 ? `that ${line}` : `those ${lines}`;
    const skip = leavingOut(column, { test: "!=", value: text });
    const never = ruleOf({ form: "none", where: [{ column: column.text, value: text }] });
    return offer(
      `${column.name} says “${text}” for ${counted(number, line)}, which is no number.`,
      !isPlace() && cure(`Never choose ${those}`, () => draft.rules.push(never)),
      isPlace() && skip && cure(`Leave ${those} out of the rule`, skip),
      cure(`Count “${text}” as 0`, () => draft.edits.push({ column: column.name, from: text, to: 0 })),
    );
  });
}

/** A word in a table of scores, such as "COI", is mostly there to forbid the pair. */
function oddScores() {
  const marks = ofPairs().flatMap(({ text, values, odd }) =>
    (text === "pair.value" ? values : (odd ?? []).map(([mark]) => mark)).map((value) => [text, value]),
  );
  return marks.slice(0, 3).map(([column, value]) => {
    const rule = ruleOf({ form: "only", where: [{ column, test: "!=", value }] });
    const isCured = draft.rules.some(({ text }) => text === rule.text);
    return (
      !isCured &&
      offer(
        `Some scores say “${value}”, which is no number.`,
        action("Never allow those pairs", () => addRules(rule)),
      )
    );
  });
}

/** Values that differ only in their case, in a column by which a rule groups. */
function spellings() {
  const grouped = draft.rules.flatMap(({ spec }) =>
    [spec?.per, spec?.columns, spec?.where?.map(({ column }) => column)].flat(),
  );
  return ofLines()
    .filter((column) => grouped.includes(column.text) && isCategory(column))
    .flatMap(({ name, values, cells: own }) => {
      const uses = (value) => own.filter((cell) => cell === value).length;
      const alike = [...Map.groupBy(values, (value) => value.toLowerCase()).values()].filter(
        ({ length }) => length > 1,
      );
      return alike.map((forms) => {
        const [to, from] = forms.toSorted((a, b) => uses(b) - uses(a));
        return offer(
          `${name} has both “${to}” and “${from}”.`,
          cure(`Read “${from}” as “${to}”`, () => draft.edits.push({ column: name, from, to })),
        );
      });
    });
}

function inForce() {
  const item = (text, undo) =>
    element(
      "li",
      {},
      element("span", {}, text),
      cross(`Undo: ${text}`, () => (undo(), changed())),
    );
  const blanks = Map.groupBy(Object.entries(draft.fields.blanks ?? {}), ([, value]) => value);
  const without = (names) => {
    const left = Object.entries(draft.fields.blanks).filter(([name]) => !names.includes(name));
    setField("blanks", left.length ? Object.fromEntries(left) : null);
  };
  const items = [
    [...blanks].map(([value, pairs]) => {
      const names = pairs.map(([name]) => name);
      return item(`Empty cells of ${listed(names)} count as ${typeof value === "number" ? shown(value) : value}`, () =>
        without(names),
      );
    }),
    draft.edits.map(({ column, from, to }, index) =>
      item(`“${from}” in ${column} is read as “${to}”`, () => draft.edits.splice(index, 1)),
    ),
  ].flat();
  return items.length > 0 && element("ul", { class: "given" }, items);
}

export function drawCures() {
  const odd = ofLines().filter(({ name, odd: texts }) => texts.length && refused.has(name));
  redraw("cures", inForce(), emptyCells(), odd.map(oddCells), oddScores(), spellings());
}

/** Note which cells were refused. Returns the errors that get no cure here. */
export function offerCures(errors) {
  [refused, refusedEmpty] = [new Set(), new Set()];
  if (!tables.lines || !errors.length) return errors;
  const columns = ofLines().filter(({ type }) => type === "number");
  const marks = ofPairs().flatMap(({ values }) => values.map((value) => `'${value}' is not a number`));
  const rest = errors.filter(({ path, message: text }) => {
    if (path === "problem.pairs") return !marks.some((mark) => text.includes(mark));
    const column =
      /^problem\.(table|items)/.test(path) &&
      columns.find(({ name }) => text.includes(`column '${name}'`) || text.includes(`column "${name}"`));
    const isEmpty = text.includes("empty");
    if (!column || !(isEmpty ? column.empty : column.odd.length)) return true;
    (isEmpty ? refusedEmpty : refused).add(column.name);
    return false;
  });
  return rest.length < errors.length ? rest.filter(({ message: text }) => !/^and [\d,]+ more faults/.test(text)) : rest;
}
