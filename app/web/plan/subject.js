// What a table job is about: its lines and bins by name, in the user's words, and the reading of its solutions.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { counted, namesIn, nounIn, nounOf, vocabulary } from "../nouns.js";
import { rounded } from "../numbers.js";
import { draft } from "../table/draft.js";
import { cellText, namingColumn } from "../table/words.js";

const MOST_LISTED = 6;
const TITLE = /name|title/i;

export async function subjectOf({ id, kind }) {
  const given = await digest("tableRequest", await api.stored(id, "request"));
  const read = async (body) => body && digest("table", await api.table(body));
  const [table, bins] = await Promise.all([read(given.lines), read(given.bins)]);
  const { problem } = given.request;
  const column = (name) => table.columns.find((each) => each.name === name);
  const named = namingColumn(table, problem.id);
  const titled = table.columns.find(
    (each) => each !== named && each.type === "text" && (each.name === table.name_column || TITLE.test(each.name)),
  );
  const nouns = draft.nounsOf[id] ?? {};
  const name = (line) => cellText(named.cells[line]);
  return {
    isPlace: kind === "place",
    problem,
    table,
    column,
    binCount: bins?.lines ?? (Array.isArray(problem.bins) ? problem.bins.length : 1),
    named,
    titled,
    name,
    /** With the line's own title, where its name is only a code. */
    title: (line) => (titled ? `${name(line)} ${cellText(titled.cells[line])}` : name(line)),
    words: vocabulary(
      nouns.line ?? nounOf(table) ?? "line",
      nouns.bin ?? nounIn(bins?.columns[0].name) ?? nounIn(problem.current) ?? "bin",
      namesIn(table, bins),
    ),
  };
}

/** A line's entry in a placement is a bin, a list of bins, or null. */
export const binsAt = (solution, line) => [solution[line] ?? []].flat();

/** What a plan takes from a result. */
export function placing(solution, summary) {
  const bins = summary?.bins;
  const isStock = bins?.some(({ type }) => typeof type === "number");
  return {
    solution,
    bins: bins?.map(({ bin }) => String(bin)),
    types: isStock ? bins.map(({ type }) => type) : undefined,
  };
}

/** A bin of a stock that a move has emptied is no bin any more. The others keep their names. */
export function withoutEmptyStock(plan) {
  if (!plan.types) return plan;
  const opened = [...new Set(plan.solution.flat())].sort((a, b) => a - b);
  const places = new Map(opened.map((bin, place) => [bin, place]));
  return {
    ...plan,
    solution: plan.solution.map((entry) =>
      Array.isArray(entry) ? entry.map((bin) => places.get(bin)) : places.get(entry),
    ),
    bins: opened.map((bin) => plan.bins[bin]),
    types: opened.map((bin) => plan.types[bin]),
  };
}

/** A bin that has only a number gets its noun. */
export const binLabel = (name, { words }) => (/^\d+$/.test(name) ? `${words.Bin} ${name}` : name);

/** How often a line is taken. A fraction comes as exact text. */
export const amountText = (amount) => ["left out", "chosen"][amount] ?? `× ${rounded(amount)}`;

/** A line's part in a `plan`, which has a `solution` and the names of its `bins`, as a few words. */
export function decisionOf(subject, { solution, bins }, line) {
  if (subject.isPlace) {
    const copies = Map.groupBy(
      binsAt(solution, line).toSorted((a, b) => a - b),
      (bin) => bins[bin],
    );
    const each = [...copies].map(([name, { length }]) => binLabel(name, subject) + (length > 1 ? ` ×${length}` : ""));
    return each.join(", ") || "left out";
  }
  return amountText(solution[line]);
}

/** The same, for a cell: a line that is in many bins gives their number. */
export function briefDecision(subject, plan, line) {
  const { size } = new Set(subject.isPlace ? binsAt(plan.solution, line) : []);
  return size > MOST_LISTED ? counted(size, subject.words.bin) : decisionOf(subject, plan, line);
}

/** As the field `pin` takes it. */
export function pinOf(subject, { solution, bins }, line) {
  if (!subject.isPlace) return [subject.name(line), solution[line]];
  const names = binsAt(solution, line).map((bin) => bins[bin]);
  return [subject.name(line), names.length === 1 ? names[0] : names];
}

export const differing = (subject, plan, other) =>
  plan.solution.flatMap((_, line) =>
    decisionOf(subject, plan, line) === decisionOf(subject, other, line) ? [] : [line],
  );

/** Which of its choices a line got in this bin, from 1, or 0 for none of them. */
export const rankOf = ({ problem, column }, line, binName) =>
  1 + [problem.choices].flat().findIndex((heading) => cellText(column(heading)?.cells[line]) === binName);

export const ordinal = (rank) => `${rank}${{ 1: "st", 2: "nd", 3: "rd" }[rank] ?? "th"}`;
