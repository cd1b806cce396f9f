// The tables beside the lines: the bins, and the pairs. Each is a file, another sheet of the workbook, or pasted.

import * as api from "../api.js";
import { action, bareMenu } from "../controls.js";
import { digest } from "../digest.js";
import { element, hint, message } from "../dom.js";
import { readingOptions } from "../form/options.js";
import { currentSource } from "../form/source.js";
import { counted } from "../nouns.js";
import { changed, draft, tables } from "./draft.js";
import { goal, useBinTable } from "./jobs.js";
import { numeric, ofPairs, words } from "./known.js";

/** Each is `{body, filename, sheet}` or null. */
export const sides = { bins: null, pairs: null };
const faults = { bins: null, pairs: null };

export function forgetSides() {
  for (const side of Object.keys(sides)) sides[side] = tables[side] = faults[side] = null;
}

/** Read a side's table, and change nothing else. False where it cannot be read. */
export async function readSide(side, source) {
  const { sheet, units, ...shared } = readingOptions(); // those two speak of the lines
  const query = source.isJson
    ? {}
    : { ...shared, ...(source.sheet && { sheet: source.sheet }), filename: source.filename };
  try {
    tables[side] = await digest("table", await api.table(source.body, query));
    [sides[side], faults[side]] = [source, null];
  } catch (error) {
    faults[side] = `${source.filename}: ${error.message}`;
  }
  return !faults[side];
}

export async function openSide(side, body, filename, sheet) {
  const copy = new Blob([await body.arrayBuffer()]); // the file may be saved again meanwhile
  if ((await readSide(side, { body: copy, filename, sheet })) && tables.lines) {
    if (side === "bins") useBinTable();
    else if (!draft.objectives.length && numeric(ofPairs()).length)
      draft.objectives = goal(`maximize sum(${numeric(ofPairs())[0].text})`);
  }
  changed();
}

function attached(side) {
  const { body, filename } = sides[side];
  const { lines, sheets } = tables[side];
  const remove = () => {
    sides[side] = tables[side] = null;
    changed();
  };
  const about = counted(lines, side === "bins" ? words().bin : "line");
  const choices = sheets.toSorted().map((sheet) => [sheet, sheet]);
  return element(
    "div",
    { class: "file wide", id: `${side}-attached` },
    element("p", {}, element("strong", { class: "name" }, filename), " ", hint(about)),
    sheets.length > 1 &&
      bareMenu(`Sheet of the ${side}`, sheets[0], choices, (sheet) => openSide(side, body, filename, sheet)),
    action("Remove", remove, "link", `Remove ${filename}`),
  );
}

function wanted(side, what) {
  const picker = element("input", { type: "file", hidden: "", id: `${side}-file` });
  picker.addEventListener("change", () => picker.files.length && openSide(side, picker.files[0], picker.files[0].name));
  const pasted = element("input", { placeholder: "or paste it", "aria-label": `Paste the table of ${what}` });
  pasted.addEventListener("paste", (event) => {
    event.preventDefault();
    openSide(side, new Blob([event.clipboardData.getData("text")]), "Pasted table");
  });
  const sheets = tables.lines.sheets.slice(1).map((sheet) => [sheet, sheet]);
  const { body, filename } = currentSource() ?? {};
  return element(
    "div",
    { class: "line wide wanted" },
    action("Open a file…", () => picker.click(), "small", `Open the table of ${what}`),
    picker,
    sheets.length > 0 &&
      bareMenu(`Sheet with the ${what}`, "", [["", "or use a sheet…"], ...sheets], (sheet) =>
        openSide(side, body, filename, sheet),
      ),
    pasted,
  );
}

/** The table that is open, or the ways to open one. */
export const sideFields = (side, what) => [
  tables[side] ? attached(side) : wanted(side, what),
  faults[side] && element("div", { class: "wide", role: "alert" }, message("bad", faults[side])),
];
