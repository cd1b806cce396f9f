// What to decide about a table: lines to choose or bins to fill, the objective, and the request that says so.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { button, byId, element, fill, hint, message, offer, option } from "../dom.js";
import { field, readingOptions, setMode } from "../form/options.js";
import { stringify } from "../json.js";
import { plural } from "../numbers.js";
import { offerColumns, setUpBuilder } from "./builder.js";
import { forgetCapacities, isHeaded, showCapacities } from "./capacities.js";
import { showColumns } from "./columns.js";
import { addRule, currentRules, setRules, setUpRules } from "./rules.js";
import { columnText, numberColumns } from "./words.js";

const [decision, objective, current, binCount] = ["decision", "objective", "current", "bin-count"].map(byId);
const COUNTS = ["lower", "upper"];
/** The table of lines and the table of bins, as digest-worker.js gives them. */
let [lines, bins] = [null, null];
/** The headings that the choices and the rules were made for. */
let headings = null;
/** The request that the form was filled from, for its fields that the form has no place for. */
let origin = { problem: {} };
/** Its bins, current column and objective, which it may word in ways that the form does not. */
let given = {};
let onChange;

export const currentMode = () => (lines ? decision.value : "model");

export function closeTable() {
  lines = null;
  showColumns(null);
  setMode("model");
}

/** Call when another problem arrives. Rules wait to see whether its columns are the same. */
export function leaveTable() {
  origin = { problem: {} };
  forgetCapacities();
  closeTable();
}

/**
 * Show a table. `stated` is the `request` and the `bins` to fill the form from, if any. Otherwise the choices stay
 * where the columns do, as when a file is saved and dropped again. `isFile` says that it can be sent by its headings.
 */
export function openTable(table, stated, isFile) {
  lines = table;
  const names = JSON.stringify(table.columns.map(({ name }) => name));
  if (stated) fillFrom(stated.request, stated.bins);
  else if (names !== headings) fillFrom({ problem: { kind: isHeaded(table) ? "headed" : "select" } }, null);
  headings = names;
  decision.querySelector("[value=headed]").disabled = !isFile;
  if (!isFile && decision.value === "headed") decision.value = "select";
  showColumns(table);
  showCapacities(table, onChange, takenCapacities());
  offerChoices();
}

/** Capacities given as the option move into their own fields. */
function takenCapacities() {
  const pairs = field("capacities")
    .value.split(",")
    .map((pair) => pair.split("=").map((part) => part.trim()));
  if (pairs.some((pair) => pair.length !== 2)) return undefined;
  field("capacities").value = "";
  return new Map(pairs);
}

function fillFrom(request, binTable) {
  const { kind, maximize, minimize, rules = [], bins: named, current: now, lower, upper, ...rest } = request.problem;
  origin = { ...request, problem: rest, kind };
  given = {
    bins: named,
    current: now,
    aim: maximize ? `maximize ${maximize}` : minimize ? `minimize ${minimize}` : "",
  };
  decision.value = kind;
  useBins(binTable, "The request's bins");
  binCount.value = binsText(named);
  [byId("lower").value, byId("upper").value] = [lower ?? "", upper ?? ""];
  byId("counts").open = COUNTS.some((name) => byId(name).value);
  current.replaceChildren(option(now ?? ""));
  objective.replaceChildren(option(given.aim));
  setRules(rules);
  byId("builder").open = !currentRules().length;
}

function offerChoices() {
  const mode = decision.value;
  setMode(mode);
  for (const id of ["bin-count-field", "bins-open-field"]) byId(id).hidden ||= Boolean(bins);
  byId("bins-attached").hidden ||= !bins;
  const columns = new Set([...lines.columns.map(({ name }) => name), given.current].filter(Boolean));
  offer(
    current,
    option("", "none"),
    [...columns].map((name) => option(name)),
  );
  const aims = mode === "place" ? placeAims() : selectAims();
  const isOwn =
    given.aim && mode === origin.kind && !aims.flatMap(([, list]) => list).some(([value]) => value === given.aim);
  const group = ([label, list]) =>
    list.length > 0 &&
    element(
      "optgroup",
      { label },
      list.map((pair) => option(...pair)),
    );
  offer(objective, option("", "None: any plan that keeps the rules"), isOwn && option(given.aim), aims.map(group));
  fill(
    "number-columns",
    numberColumns(lines).map(({ name }) => option(name)),
  );
  offerColumns(mode, lines, bins);
}

const each = (table, write) => numberColumns(table).map(({ name }) => write(name, columnText(name)));

function selectAims() {
  const list = (sense, word, count) => [
    ...each(lines, (name, text) => [`${sense} ${text}`, `${word} ${name}`]),
    [`${sense} count`, count],
  ];
  return [
    ["Maximise", list("maximize", "Most", "Most lines")],
    ["Minimise", list("minimize", "Least", "Fewest lines")],
  ];
}

function placeAims() {
  const moves = [
    ["minimize moves", "Fewest moves"],
    ...each(lines, (name, text) => [`minimize moves(${text})`, `Least ${name} moved`]),
  ];
  const ofBins = (sense, word) =>
    each(bins, (name, text) => [`${sense} sum(bin.${text})`, `${word} ${name} of the lines' bins`]);
  return [
    ["Moves", current.value ? moves : []],
    ["Even loads", each(lines, (name, text) => [`minimize max(sum(${text}))`, `Least ${name} in the fullest bin`])],
    ["Bins", [...ofBins("minimize", "Least"), ...ofBins("maximize", "Most")]],
  ];
}

function useBins(table, filename) {
  bins = table;
  if (!table) return fill("bins-attached");
  const remove = button("Remove these bins", () => {
    useBins(null);
    changed();
    binCount.focus();
  });
  const about = `${plural(table.lines, "bin")}; columns ${table.columns.map(({ name }) => name).join(", ")}`;
  const text = element("p", { class: "name" }, element("strong", {}, filename), element("br"), hint(about));
  fill("bins-attached", element("div", { class: "file" }, text, remove));
}

export const wantsBins = () => currentMode() === "place" && !bins && !binCount.value.trim();

export async function openBins(file) {
  try {
    const { sheet, units, ...shared } = readingOptions(); // those two speak of the other table
    useBins(await digest("table", await api.table(file, { ...shared, filename: file.name })), file.name);
    changed();
    byId("bins-attached").querySelector("button").focus();
  } catch (error) {
    fill("bins-attached", message("bad", `${file.name}: ${error.message}`));
    byId("bins-attached").hidden = false;
  }
}

function changed() {
  if (lines) offerChoices();
  onChange();
}

/** What the user has yet to give, as a sentence, or null. */
export function missingChoice() {
  if (wantsBins()) return "Give the number of bins, or open or drop a table of them.";
  return currentRules().length || objective.value ? null : "Choose an objective and add a rule.";
}

/** The request as JSON. The tables go in as the texts that the service wrote, so that no change copies their cells. */
export function tableBody() {
  const { kind: originalKind, problem: rest, ...options } = origin;
  const kind = decision.value;
  const problem = { kind, ...(kind === originalKind && rest), rules: currentRules() };
  if (objective.value) problem[objective.value.slice(0, 8)] = objective.value.slice(9);
  const tables = { [kind === "select" ? "table" : "items"]: lines.json.table, reading: lines.json.reading };
  if (kind === "select") {
    for (const name of COUNTS.filter((each) => byId(each).value.trim()))
      problem[name] = numberOrText(byId(name).value.trim());
  } else {
    if (current.value) problem.current = current.value;
    if (bins) Object.assign(tables, { bins: bins.json.table, bins_reading: bins.json.reading });
    else problem.bins = binCount.value === binsText(given.bins) ? given.bins : binsFrom(binCount.value.trim());
  }
  const tail = stringify(kind === originalKind ? options : {}).slice(1);
  return new Blob([
    `{"problem":${stringify(problem).slice(0, -1)}`,
    ...Object.entries(tables).flatMap(([name, json]) => [`,"${name}":`, json]),
    tail === "}" ? "}}" : `},${tail}`,
  ]);
}

const numberOrText = (text) => (/^-?\d{1,15}$/.test(text) ? Number(text) : text);
const binsText = (named) => (Array.isArray(named) ? named.join(", ") : String(named ?? ""));
const binsFrom = (text) =>
  /^-?[\d.]+$/.test(text)
    ? Number(text)
    : text
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean);

export function markRefusedChoices(errors) {
  const controls = {
    maximize: objective,
    minimize: objective,
    current,
    bins: binCount,
    lower: byId("lower"),
    upper: byId("upper"),
  };
  const refused = errors.map(({ path }) => controls[/^problem\.(\w+)/.exec(path)?.[1]]);
  for (const control of Object.values(controls)) control.setAttribute("aria-invalid", refused.includes(control));
}

export function setUpTask(listener) {
  onChange = listener;
  setMode("model");
  setUpRules(onChange);
  setUpBuilder(addRule);
  for (const menu of [decision, current]) menu.addEventListener("change", changed);
  for (const control of [objective, binCount, ...COUNTS.map(byId)]) control.addEventListener("input", onChange);
  const picker = byId("bins-file");
  byId("bins-open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", async () => {
    if (picker.files.length) await openBins(picker.files[0]);
    picker.value = "";
  });
}
