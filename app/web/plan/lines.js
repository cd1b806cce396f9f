// The user's table with the decision in it. A press on a line opens it.

import { heading, hint, element } from "../dom.js";
import { grid, tableColumn } from "../grid.js";
import { capital, withArticle } from "../nouns.js";
import { approximate, count, rounded } from "../numbers.js";
import { isPinned } from "../table/pins.js";
import { cellText } from "../table/words.js";
import { binLabel, binsAt, briefDecision, ordinal, rankOf } from "./subject.js";

function filter(label, keeps, { length }) {
  let size = 0;
  for (let line = 0; line < length; line++) size += keeps(line);
  return { label: `${label} (${count(size)})`, keeps, size };
}

function ofSelect(subject, plan) {
  const { solution } = plan;
  const isYesOrNo = solution.every((value) => value === 0 || value === 1);
  const decision = isYesOrNo
    ? { name: "Chosen", text: (line) => (solution[line] ? "yes" : "no") }
    : {
        name: "Amount",
        text: (line) => rounded(solution[line]),
        number: (line) => approximate(solution[line]),
      };
  const filters = [
    filter("Chosen", (line) => solution[line] !== 0, solution),
    filter("Left out", (line) => solution[line] === 0, solution),
  ];
  return { decisions: [decision], filters: [...filters, filter("All", () => true, solution)] };
}

function ofPlace(subject, plan) {
  const { solution, bins } = plan;
  const { problem, words } = subject;
  const names = (line) => binsAt(solution, line).map((bin) => bins[bin]);
  const ranks = (line) => names(line).map((name) => rankOf(subject, line, name));
  const today = subject.column(problem.current);
  const hasMoved = (line) => cellText(today.cells[line]) !== "" && !names(line).includes(cellText(today.cells[line]));
  const special = [
    today && filter("Moved", hasMoved, solution),
    filter("Left out", (line) => !names(line).length, solution),
    problem.choices && filter("Without their first choice", (line) => !ranks(line).includes(1), solution),
  ].filter((each) => each?.size);
  const each = bins.map((name, bin) => ({
    label: `In ${binLabel(name, subject)}`,
    keeps: (line) => binsAt(solution, line).includes(bin),
  }));
  const all = filter("All", () => true, solution);
  return {
    decisions: [
      { name: today ? `New ${words.bin}` : words.Bin, text: (line) => briefDecision(subject, plan, line) },
      problem.choices && {
        name: "Got",
        text: (line) =>
          ranks(line)
            .map((rank) => (rank ? `${ordinal(rank)} choice` : "no choice of theirs"))
            .join(", "),
      },
    ].filter(Boolean),
    filters: [...(today && special[0]?.keeps === hasMoved ? [special.shift(), all] : [all]), ...special, ...each],
    rank: solution.some((entry) => entry?.length > 1) ? null : (line) => binsAt(solution, line)[0] ?? bins.length,
  };
}

/** The columns of a wide table of scores become one: the scores of the line's own bins. */
function ownColumns(subject, { solution, bins }) {
  const { table, named, titled, problem } = subject;
  const names = new Set(bins);
  const scores = table.columns.filter(({ name, type }) => type === "number" && names.has(name));
  const rest = table.columns.filter((column) => column !== named && (scores.length < 2 || !scores.includes(column)));
  const aims = String([problem.maximize, problem.minimize, problem.objectives]);
  const leads = (column) =>
    column === titled || column.name === problem.current || (column.type === "number" && aims.includes(column.name));
  const first = rest.filter(leads);
  const score = (line) => binsAt(solution, line).map((bin) => cellText(subject.column(bins[bin])?.cells[line]));
  return [
    ...(scores.length > 1 ? [{ name: "Score", text: (line) => score(line).join(", ") }] : []),
    ...[...first, ...rest.filter((column) => !first.includes(column))].map(tableColumn),
  ];
}

/** Returns the section's `content`, and `showBin(index)`, which lists one bin's lines. */
export function linesSection(subject, plan, onOpen) {
  const { words, named, name } = subject;
  const { decisions, filters, rank } = (subject.isPlace ? ofPlace : ofSelect)(subject, plan);
  const lead = { ...tableColumn(named), text: name, mark: (line) => isPinned(name(line)) && "pinned" };
  const columns = [lead, ...decisions.map((column) => ({ ...column, decision: true })), ...ownColumns(subject, plan)];
  const lines = grid({ label: "the plan", columns, length: plan.solution.length, filters, rank, onOpen });
  const top = element(
    "div",
    { class: "line spread" },
    heading(capital(words.lines)),
    hint(`Press ${withArticle(words.line)} to ask why, or to change it.`),
  );
  return { content: [top, lines.node], showBin: (bin) => lines.filter(`In ${binLabel(plan.bins[bin], subject)}`) };
}
