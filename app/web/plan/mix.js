// The mix of a group of lines, by the values of one column, as a bar in colours.

import { bareMenu } from "../controls.js";
import { element } from "../dom.js";
import { count } from "../numbers.js";
import { isCategory } from "../table/known.js";
import { cellText } from "../table/words.js";
import { ordinal, rankOf } from "./subject.js";

/** There are as many colours in the style sheet. */
const COLOURS = 8;
const BY_RANK = "#rank";

/** The ways to tell lines apart, as choices of a menu. */
export function mixChoices({ table, problem, isPlace }) {
  const taken = [problem.current, problem.choices].flat();
  const columns = table.columns.filter(
    (column) => isCategory(column) && column.distinct + (column.empty > 0) <= COLOURS && !taken.includes(column.name),
  );
  return [
    ...(isPlace && problem.choices ? [[BY_RANK, "which choice"]] : []),
    ...columns.map(({ name }) => [name, name]),
  ];
}

/** Its `labels`, and `of(line, binName)`, which gives the index of a line's label. */
export function mixBy(subject, choice) {
  if (choice === BY_RANK) {
    const ranks = [subject.problem.choices]
      .flat()
      .slice(0, COLOURS - 1)
      .map((_, index) => `${ordinal(index + 1)} choice`);
    const of = (line, bin) => Math.min((rankOf(subject, line, bin) || Infinity) - 1, ranks.length);
    return { labels: [...ranks, "other"], of };
  }
  const cells = subject.column(choice).cells.map(cellText);
  const values = [...new Set(cells)].sort((a, b) => !a - !b || a.localeCompare(b));
  return { labels: values.map((value) => value || "(empty)"), of: (line) => values.indexOf(cells[line]) };
}

export function tally(mix, lines, binName) {
  const sizes = mix.labels.map(() => 0);
  for (const line of lines) sizes[mix.of(line, binName)]++;
  return sizes;
}

/** `full` is the number of lines that would fill the bar. */
export function mixBar({ labels }, sizes, full) {
  const told = labels.flatMap((label, index) => (sizes[index] ? [`${label}: ${count(sizes[index])}`] : []));
  const part = (size, index) => {
    const node = element(
      "span",
      { class: `shade-${index}`, title: `${labels[index]}: ${count(size)}` },
      size / full > 0.045 && count(size),
    );
    node.style.width = `${(100 * size) / full}%`;
    return size > 0 && node;
  };
  return element("div", { class: "mix", role: "img", "aria-label": told.join(", ") || "empty" }, sizes.map(part));
}

export function mixKey(mix, choices, chosen, onChoose) {
  const marks = mix?.labels.map((label, index) =>
    element("span", {}, element("i", { class: `shade-${index}` }), label),
  );
  return element(
    "div",
    { class: "legend hint" },
    marks,
    bareMenu(
      "Show the mix by",
      chosen,
      [["", "no mix"], ...choices.map(([value, label]) => [value, `by ${label}`])],
      onChoose,
    ),
  );
}
