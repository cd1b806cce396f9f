// The bins of a placement: a number, a list of names, or a table of their own.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { button, byId, element, fill, hint, message } from "../dom.js";
import { readingOptions } from "../form/options.js";
import { plural } from "../numbers.js";

const input = byId("bin-count");
let table = null;
/** A request's own list, whose names may hold commas. It is sent until the user types over it. */
let listed = null;
let onChange;

export const binTable = () => table;
export const hasBins = () => Boolean(table || input.value.trim());

/** The problem's `bins`, where they are not a table. */
export function typedBins() {
  const text = input.value.trim();
  if (/^-?[\d.]+$/.test(text) && !listed) return Number(text);
  const names = text.split(",").map((name) => name.trim());
  return listed ?? names.filter(Boolean);
}

/** `given` is a number, a list or nothing, and `givenTable` a table or null. */
export function setBins(given, givenTable) {
  listed = Array.isArray(given) ? given : null;
  input.value = listed?.join(", ") ?? given ?? "";
  useTable(givenTable, "The request's bins");
}

function useTable(given, filename) {
  table = given;
  byId("bins-typed").hidden = Boolean(table);
  if (!table) return fill("bins-attached");
  const remove = button("Remove these bins", () => {
    useTable(null);
    onChange();
    input.focus();
  });
  const about = `${plural(table.lines, "bin")}; columns ${table.columns.map(({ name }) => name).join(", ")}`;
  const text = element("p", { class: "name" }, element("strong", {}, filename), element("br"), hint(about));
  fill("bins-attached", element("div", { class: "file" }, text, remove));
}

export async function openBins(file) {
  try {
    const { sheet, units, ...shared } = readingOptions(); // those two speak of the other table
    useTable(await digest("table", await api.table(file, { ...shared, filename: file.name })), file.name);
    onChange();
    byId("bins-attached").querySelector("button").focus();
  } catch (error) {
    fill("bins-attached", message("bad", `${file.name}: ${error.message}`));
  }
}

export function setUpBins(listener) {
  onChange = listener;
  input.addEventListener("input", () => {
    listed = null;
    onChange();
  });
  const picker = byId("bins-file");
  byId("bins-open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", async () => {
    if (picker.files.length) await openBins(picker.files[0]);
    picker.value = "";
  });
}
