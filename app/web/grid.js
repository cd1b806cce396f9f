// A table of many lines to sort, search and filter. Only the lines on show are in the page.

import { element, option, paged } from "./dom.js";
import { count, inUnit, shown } from "./numbers.js";

const FIRST = 50;
/** With no more lines than this, all are seen at a glance and need no search. */
const FEW = 12;
const collator = new Intl.Collator(undefined, { numeric: true });

/** A column of a table that the service has read: its cells as written, sorted by the numbers that they stand for. */
export function tableColumn({ name, type, unit, cells, numbers }) {
  const text = (line) => (typeof cells[line] === "number" ? written(cells[line], unit) : String(cells[line] ?? ""));
  const number = (line) =>
    numbers ? numbers[line] : Number.isFinite(parseFloat(cells[line])) ? Number(cells[line]) : null;
  return { name, text, number: type === "number" && number };
}

/** A workbook's cell has lost its format. Years and most codes are short, and must not get a thousands separator. */
function written(value, unit) {
  if (/^[%\p{Sc}]$/u.test(unit)) return inUnit(value, unit);
  return Math.abs(value) < 10_000 && Number.isInteger(value) ? String(value) : shown(value);
}

/**
 * Each column has a `name`, `text(line)`, and for numbers `number(line)`. One with `decision` set stands out.
 * Each filter has a `label` and `keeps(line)`; the first is in force at the start.
 * `rank(line)`, if given, orders the lines until the user sorts them.
 * `onOpen(line)`, if given, follows a press on a line. The first column may then give each line a `mark(line)`.
 * Returns the `node`, and `filter(label)`, which turns to a filter and moves the focus there.
 */
export function grid({ label, columns, length, filters = [], rank, onOpen }) {
  const search = element("input", { type: "search", placeholder: "Search", "aria-label": `Search ${label}` });
  const choices = filters.map((filter, index) => option(index, filter.label));
  const menu = element("select", { "aria-label": `Lines of ${label} to show` }, choices);
  const tally = element("span", { class: "hint", role: "status" });
  const headings = columns.map(sortButton);
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), element("tbody"));
  const scroller = element("div", { class: "scroller", role: "region", "aria-label": label, tabindex: 0 }, table);
  let footer = element("p");
  const natural = Array.from({ length }, (_, line) => line);
  if (rank) natural.sort((a, b) => rank(a) - rank(b));
  let order = natural;
  let haystack;

  function sortButton(column) {
    const control = element("button", { type: "button" }, column.name);
    const cell = element("th", { scope: "col", class: classOf(column) }, control);
    control.addEventListener("click", () => {
      const turns = column.number ? ["descending", "ascending", null] : ["ascending", "descending", null];
      const way = turns[(turns.indexOf(cell.getAttribute("aria-sort")) + 1) % turns.length];
      for (const other of headings) other.removeAttribute("aria-sort");
      if (way) cell.setAttribute("aria-sort", way);
      order = way ? sorted(length, column, way) : natural;
      draw();
    });
    return cell;
  }

  function row(line) {
    const cells = columns.map((column) => element("td", { class: classOf(column) }, column.text(line)));
    if (!onOpen) return element("tr", {}, cells);
    const mark = element("span", { class: "badge plain" }, columns[0].mark?.(line));
    cells[0].replaceChildren(
      element("button", { type: "button", class: "link" }, columns[0].text(line) || "(empty)"),
      mark,
    );
    const node = element("tr", { class: "opens", "data-line": line }, cells);
    node.addEventListener("click", () => onOpen(line));
    return node;
  }

  function refreshMarks() {
    for (const each of table.tBodies[0].rows)
      each.querySelector(".badge").textContent = columns[0].mark(Number(each.dataset.line)) || "";
  }

  function draw() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) haystack ??= Array.from({ length }, (_, line) => searchable(columns, line));
    const keeps = filters[menu.value]?.keeps ?? (() => true);
    const lines = order.filter((line) => keeps(line) && words.every((word) => haystack[line].includes(word)));
    const body = element("tbody");
    const more = paged(body, lines, row, { first: FIRST });
    table.tBodies[0].replaceWith(body);
    footer.replaceWith(more);
    footer = more;
    scroller.scrollTop = 0;
    tally.textContent = words.length ? `${count(lines.length)} found` : "";
  }

  const tools = element("div", { class: "line" }, filters.length > 1 && menu, length > FEW && [search, tally]);
  const node = element("div", { class: "grid" }, tools.children.length > 0 && tools, scroller, footer);
  search.addEventListener("input", draw);
  menu.addEventListener("change", draw);
  node.addEventListener("refresh", refreshMarks);
  draw();

  function filter(wanted) {
    menu.value = filters.findIndex((each) => each.label === wanted);
    search.value = "";
    draw();
    menu.focus();
    node.scrollIntoView({ block: "nearest" });
  }
  return { node, filter };
}

const classOf = ({ number, decision }) => `${number ? "number" : "text"}${decision ? " decision" : ""}`;

/** A number is found with its thousands separators and without. */
const searchable = (columns, line) =>
  columns
    .map(({ text, number }) => (number ? `${text(line)}\n${text(line).replaceAll(",", "")}` : text(line)))
    .join("\n")
    .toLowerCase();

/** The lines in order. Empty cells come last either way. */
function sorted(length, column, way) {
  const lines = Array.from({ length }, (_, line) => line);
  const keys = lines.map(column.number || column.text);
  const sign = way === "ascending" ? 1 : -1;
  const isEmpty = (key) => key === null || key === "";
  const compare = column.number ? (a, b) => a - b : collator.compare;
  return lines.sort((a, b) => isEmpty(keys[a]) - isEmpty(keys[b]) || sign * compare(keys[a], keys[b]));
}
