// A table as it was read: its columns, what needs the user's word, and its lines.

import { byId, element, fill, heading, remarks } from "../dom.js";
import { field } from "../form/options.js";
import { grid, tableColumn } from "../grid.js";
import { count, inUnit, plural } from "../numbers.js";

/** A column's values are listed if they take no more characters than this. */
const BRIEF = 30;
let notes = new Set();

export const isShownWithColumns = (note) => notes.has(note);

export function showColumns(table) {
  notes = new Set(table && [...table.notes, ...table.columns.flatMap((column) => column.notes)]);
  if (!table) return [fill("columns"), fill("lines")];
  const titles = ["Column", "Holds", "Total"].map((title) => element("th", { scope: "col" }, title));
  const list = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, titles)),
    element("tbody", {}, table.columns.map(line)),
  );
  const hadFocus = byId("columns").contains(document.activeElement);
  fill(
    "columns",
    table.sheets.length > 1 && choice("Sheet", table.sheets, table.sheets[0], (sheet) => set("sheet", sheet)),
    element("div", { class: "scroller", role: "region", "aria-label": "Columns", tabindex: 0 }, list),
    table.columns.filter(({ question }) => question).map(asked),
    remarks({ notes: table.notes }, "on what was set aside or renamed"),
    remarks({ notes: [...notes].filter((note) => !table.notes.includes(note)) }, "on how numbers were read"),
  );
  if (hadFocus) byId("columns").querySelector("select, [tabindex]").focus();
  const lines = grid({ label: "the table", columns: table.columns.map(tableColumn), length: table.lines });
  fill("lines", heading("Your table", plural(table.lines, "line")), lines.node);
}

function line(column) {
  const { name, type, unit, total, empty, fault } = column;
  const gaps = empty > 0 && `; ${count(empty)} empty`;
  return element(
    "tr",
    {},
    element("th", { scope: "row", class: "name" }, name),
    element("td", { class: "holds hint" }, holds(column), gaps, fault && element("div", { class: "fault" }, fault)),
    element("td", {}, type === "number" && unit !== "%" && total !== null && inUnit(total, unit)),
  );
}

/** A column's range, or its first values. */
export function holds({ type, unit, min, max, distinct, values }) {
  if (type === "number" && min !== null) return `${inUnit(min, unit)} to ${inUnit(max, unit)}`;
  const listed = values.join(", ");
  return listed && listed.length <= BRIEF ? listed : plural(distinct, "value");
}

function set(name, value) {
  field(name).value = value;
  field(name).dispatchEvent(new Event("input"));
}

function choice(label, values, chosen, onChoose) {
  const options = values.map((value) => element("option", { value }, value));
  const menu = element("select", {}, !chosen && element("option", { value: "" }, "Choose…"), options);
  menu.value = chosen ?? "";
  menu.addEventListener("change", () => menu.value && onChoose(menu.value));
  return element("label", { class: "field" }, label, menu);
}

/** A column with two readings. `units` is answered for each column, and `decimal` for the whole table. */
function asked({ name, question: { option, choices } }) {
  const answer = (value) =>
    set(option, option === "units" ? [field(option).value, `${name}=${value}`].filter(Boolean).join(",") : value);
  const label = option === "units" ? `What does the suffix in ${name} mean?` : `Which decimal mark does ${name} have?`;
  return choice(label, choices, null, answer);
}
