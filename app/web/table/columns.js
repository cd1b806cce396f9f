// A table as it was read: its lines, its columns with the cells that are no numbers, and what needs the user's word.

import { bareMenu, menu, redraw } from "../controls.js";
import { byId, element, fill, heading, message, remarks } from "../dom.js";
import { field } from "../form/options.js";
import { grid, tableColumn } from "../grid.js";
import { count, rounded, plural } from "../numbers.js";

/** A column's values are listed if they take no more characters than this. */
const BRIEF = 40;
const FLAGS_SHOWN = 3;
const QUESTIONS = {
  units: (name) => `What does the suffix in ${name} mean?`,
  decimal: (name) => `Which decimal mark does ${name} have?`,
};
let notes = new Set();

export const isShownWithColumns = (note) => notes.has(note);

const pairs = (values) => values.map((value) => [value, value]);

export function showColumns(table) {
  notes = new Set(table && [...table.notes, ...table.warnings, ...table.columns.flatMap((column) => column.notes)]);
  byId("data").hidden = !table;
  const sheets = table?.sheets ?? [];
  redraw(
    "sheet",
    sheets.length > 1 && bareMenu("Sheet", sheets[0], pairs(sheets.toSorted()), (sheet) => set("sheet", sheet)),
  );
  redraw("questions", table?.columns.filter(({ question }) => question).map(asked));
  if (!table) return [fill("columns"), fill("lines")];
  const titles = ["Column", "Holds", "Total"].map((title) => element("th", { scope: "col" }, title));
  const list = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, titles)),
    element("tbody", {}, table.columns.map(line)),
  );
  fill("data-size", `${plural(table.lines, "line")}, ${plural(table.columns.length, "column")}`);
  fill(
    "lines",
    remarks({ warnings: table.warnings }),
    flags(table),
    grid({ label: "the table", columns: table.columns.map(tableColumn), length: table.lines }).node,
    remarks({ notes: table.notes }, "on what was set aside or renamed"),
    remarks({ notes: [...notes].filter((note) => !table.notes.includes(note)) }, "on how numbers were read"),
  );
  fill(
    "columns",
    heading("Columns"),
    element("div", { class: "scroller", role: "region", "aria-label": "Columns", tabindex: 0 }, list),
  );
}

const oddText = (odd) =>
  odd
    .slice(0, FLAGS_SHOWN)
    .map(([text, number]) => `${count(number)} × “${text}”`)
    .join(", ");

function flags({ columns }) {
  const flagged = columns.filter(({ odd }) => odd.length);
  const named = flagged.slice(0, FLAGS_SHOWN).map(({ name, odd }) => `${name} has ${oddText(odd)}`);
  if (flagged.length > FLAGS_SHOWN) named.push(`and so on in ${count(flagged.length - FLAGS_SHOWN)} more`);
  return flagged.length > 0 && message("warn", element("strong", {}, "Words among numbers: "), `${named.join("; ")}.`);
}

function line(column) {
  const { name, type, unit, total, empty, fault, odd } = column;
  const gaps = empty > 0 && `; ${count(empty)} empty`;
  const flaw = odd.length ? `No number: ${oddText(odd)}` : fault;
  return element(
    "tr",
    {},
    element("th", { scope: "row", class: "name" }, name),
    element("td", { class: "holds hint" }, holds(column), gaps, flaw && element("div", { class: "fault" }, flaw)),
    element("td", {}, type === "number" && unit !== "%" && total !== null && rounded(total, unit)),
  );
}

/** A column's range, or its first values. */
export function holds({ type, unit, min, max, distinct, values }) {
  if (type === "number" && min !== null) return `${rounded(min, unit)} to ${rounded(max, unit)}`;
  const listed = values.join(", ");
  return listed && listed.length <= BRIEF ? listed : plural(distinct, "value");
}

function set(name, value) {
  field(name).value = value;
  field(name).dispatchEvent(new Event("input"));
}

/** A column with two readings. `units` is answered for each column, and the others for the whole table. */
function asked({ name, question: { option, choices } }) {
  const answer = (value) =>
    set(option, option === "units" ? [field(option).value, `${name}=${value}`].filter(Boolean).join(",") : value);
  return menu(QUESTIONS[option]?.(name) ?? `How is ${name} written?`, "", pairs(choices), answer, "wide");
}
