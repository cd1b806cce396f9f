// What can be told about the draft's tables: their nouns, their bins, and the columns that a rule can name.

import { namesIn, nounIn, nounOf, vocabulary } from "../nouns.js";
import { draft, isPlace, tables } from "./draft.js";
import { cellText, columnText, namingColumn, numberColumns } from "./words.js";

const BIN_NOUNS = { groups: "group", assign: "option" };
/** A column with more values than this is no category to spread or to colour by. */
const FEW_VALUES = 12;
const YES = /^(y|yes|true|x|1|ja|oui|sí|si|✓)$/i;
const NO = /^(n|no|false|0|nein|non|-)$/i;

export const binTable = () => (isPlace() && draft.binsFrom === "table" ? tables.bins : null);

export function words() {
  const line = draft.nouns.line || nounOf(tables.lines) || "line";
  const bin =
    draft.nouns.bin ||
    nounIn(binTable()?.columns[0].name) ||
    nounIn(draft.fields.current) ||
    BIN_NOUNS[draft.job] ||
    "bin";
  return vocabulary(line, bin, namesIn(tables.lines, binTable()));
}

export const lineColumn = (name) => tables.lines.columns.find((column) => column.name === name);

export const nameColumn = () => namingColumn(tables.lines, draft.fields.id);

const distinctCells = (columns) => [...new Set(columns.flatMap(({ cells }) => cells.map(cellText)))].filter(Boolean);

/** The columns of a wide table of scores: one for each bin. */
export function scoreColumns() {
  if (!isPlace() || draft.pairsFrom !== "columns") return [];
  const names = draft.binsFrom === "columns" ? null : new Set(binNames());
  return names ? tables.lines.columns.filter(({ name }) => names.has(name)) : numberColumns(tables.lines);
}

/** The bins' names, where they have any. */
export function binNames() {
  const named = (names) => [names ?? []].flat().map(lineColumn).filter(Boolean);
  const sorted = (names) => names.sort(new Intl.Collator(undefined, { numeric: true }).compare);
  switch (draft.binsFrom) {
    case "table":
      return tables.bins?.columns[0].cells.map(cellText) ?? [];
    case "names":
      return Array.isArray(draft.binNames) ? draft.binNames : draft.binNames.split(/\s*,\s*/).filter(Boolean);
    case "choices":
      return sorted(distinctCells(named(draft.fields.choices)));
    case "current":
      return sorted(distinctCells(named(draft.fields.current)));
    case "columns":
      return numberColumns(tables.lines).map(({ name }) => name);
    default:
      return [];
  }
}

/** A long table of pairs has a line for each pair, and a wide one a column for each bin. */
function isWide(table) {
  const names = new Set(binNames());
  return table.columns.filter(({ name }) => names.has(name)).length > 1;
}

const described = (prefix, label) => (column) => ({
  ...column,
  text: prefix + columnText(column.name),
  label: label(column.name),
});

/** These three give columns with the `text` that names each in a rule, and its `label` in a menu. */
export function ofLines() {
  const scores = new Set(scoreColumns());
  return tables.lines.columns.filter((column) => !scores.has(column)).map(described("", (name) => name));
}

export function ofBins() {
  const { bin } = words();
  return binTable()?.columns.map(described("bin.", (name) => `the ${bin}'s ${name}`)) ?? [];
}

export function ofPairs() {
  if (!isPlace()) return [];
  const one = (name, label, values = []) => [{ name, text: `pair.${name}`, label, type: "number", values }];
  const scores = (columns) =>
    one("value", "the score", [...new Set(columns.flatMap(({ odd }) => odd.map(([text]) => text)))]);
  if (draft.pairsFrom === "choices") return one("rank", "the rank of the choice");
  if (draft.pairsFrom === "columns") return scores(scoreColumns());
  if (draft.pairsFrom !== "table" || !tables.pairs) return [];
  if (isWide(tables.pairs)) return scores(tables.pairs.columns.slice(1));
  return tables.pairs.columns.slice(2).map(described("pair.", (name) => `the pair's ${name}`));
}

export const numeric = (columns) =>
  columns.filter(({ type, name }) => type === "number" && name !== tables.lines.name_column);

export const asChoices = (columns) => columns.map(({ text, label }) => [text, label]);

/** The value that means yes, in a column of yes and no. */
export function yesIn({ values, distinct }) {
  const yes = values.filter((value) => YES.test(value));
  return distinct <= 3 && yes.length === 1 && values.every((value) => YES.test(value) || NO.test(value))
    ? yes[0]
    : null;
}

export const isCategory = ({ type, distinct, empty, cells }) =>
  type === "text" && distinct + (empty > 0) > 1 && distinct <= FEW_VALUES && 2 * distinct <= cells.length;

/** The columns whose cells name other lines. Their first values tell. */
export function linkColumns() {
  const own = nameColumn();
  const names = new Set(own.cells.map(cellText));
  const isName = (value) => names.has(value) || value.split(/\s*[,;]\s*/).every((part) => names.has(part));
  const links = ({ name, values, type, empty }) =>
    name !== own.name &&
    (type === "text" || (own.type === "number" && empty > 0)) &&
    values.length > 0 &&
    values.filter(isName).length >= 0.7 * values.length;
  return ofLines().filter(links);
}
