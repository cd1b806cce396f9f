// The five jobs, and the first choices that each makes from the columns of a new table.

import { isHeaded } from "./capacities.js";
import { draft, setField, tables } from "./draft.js";
import { ofBins, ofLines, scoreColumns } from "./known.js";
import { columnText, numberColumns } from "./words.js";

export const JOBS = {
  choose: { title: "Choose some", about: "Pick the best projects, products or players within a budget." },
  groups: { title: "Make groups", about: "Split people into classes or teams that are even and fair." },
  assign: { title: "Assign by preference", about: "Give out courses, papers or shifts by ranked choices or scores." },
  pack: { title: "Pack", about: "Fit things into the fewest boxes, trucks or lengths of stock." },
  rebalance: { title: "Rebalance", about: "Improve where things are today, with as few moves as possible." },
};

const GAIN = /npv|benefit|profit|value|gain|revenue|points|score|return|impact/i;
const CHOICE = /choice|pref|wish|^(1st|2nd|3rd|first|second|third)\b/i;
const TODAY = /^(current|now|today|host|node|server|broker)\b|\b(current|now|today)$/i;
const COPIES = /^(qty|quantity|copies|count|pieces|how many)$/i;
export const PRICE = /price|cost|rate|fee/i;
/** A table with nothing but its names and at least this many columns of numbers may be a table of scores. */
const WIDE = 4;

const texts = (table) => table.columns.filter(({ type, name }) => type === "text" && name !== table.name_column);
const matching = (columns, pattern) => columns.filter(({ name }) => pattern.test(name.replaceAll("_", " ")));
const choicesIn = (table) => matching(texts(table), CHOICE).map(({ name }) => name);
const todayIn = (table) => matching(table.columns, TODAY).find(({ name }) => name !== table.name_column)?.name;
const isWide = (table) => numberColumns(table).length >= Math.max(WIDE, table.columns.length - 1);

/** For a table that was dropped on the page with no job chosen. */
export function guessJob(table) {
  if (isHeaded(table)) return "headed";
  if (choicesIn(table).length > 1) return "assign";
  if (todayIn(table)) return "rebalance";
  return matching(texts(table), /friend|gender|^sex$/i).length ? "groups" : "choose";
}

export const goal = (text) => [{ text }];

export function makeFirstChoices() {
  const table = tables.lines;
  if (draft.job === "choose") {
    const [gain] = matching(numberColumns(table), GAIN).filter(({ name }) => !/risk/i.test(name));
    if (gain) draft.objectives = goal(`maximize ${columnText(gain.name)}`);
  } else if (draft.job === "assign") {
    if (choicesIn(table).length) usePairsFrom("choices");
    else if (isWide(table)) usePairsFrom("columns");
    else draft.binsFrom = "table";
  } else if (draft.job === "pack") {
    draft.binsFrom = "unlimited";
    setField("copies", matching(numberColumns(table), COPIES)[0]?.name);
    draft.objectives = goal("minimize bins");
  } else if (draft.job === "rebalance") {
    draft.binsFrom = "table";
    setField("current", todayIn(table));
    draft.objectives = goal("minimize moves");
  }
  if (tables.bins && draft.job !== "choose") useBinTable();
}

/** Also sets the goal that goes with it, where the user has no other. */
export function usePairsFrom(from) {
  draft.pairsFrom = from;
  setField("choices", from === "choices" ? choicesIn(tables.lines) : null);
  if (from === "none") setField("unlisted", null);
  if (["choices", "columns"].includes(draft.binsFrom) || (draft.binsFrom === "count" && !draft.binCount))
    draft.binsFrom = from === "choices" || from === "columns" ? from : "table";
  const own = draft.objectives.filter(({ text }) => !text.includes("pair."));
  const best = { choices: "minimize sum(pair.rank)", columns: "maximize sum(pair.value)" }[from];
  draft.objectives = own.length || !best ? own : goal(best);
}

/** A table of bins has come. Its names show which column is today's, and whether the columns are scores. */
export function useBinTable() {
  draft.binsFrom = "table";
  const names = new Set(ofBins()[0].cells.map(String));
  const namesBins = ({ values }) =>
    values.length > 0 && values.filter((each) => names.has(each)).length > values.length / 2;
  if (draft.job === "rebalance" && !draft.fields.current) setField("current", ofLines().find(namesBins)?.name);
  if (draft.pairsFrom === "columns" && !scoreColumns().length) usePairsFrom("none");
  else if (draft.pairsFrom === "none" && tables.lines.columns.filter(({ name }) => names.has(name)).length > 1)
    usePairsFrom("columns");
}

/** The job that a request's fields speak of. */
export function jobOf(problem, hasPairs) {
  if (problem.kind === "select") return "choose";
  if (problem.choices || hasPairs) return "assign";
  if (problem.current) return "rebalance";
  return problem.copies || problem.stock || problem.minimize === "bins" ? "pack" : "groups";
}
