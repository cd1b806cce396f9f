// What to decide about a table, and the request that says so.

import { byId, fill, offer, option } from "../dom.js";
import { setMode } from "../form/options.js";
import { stringify } from "../json.js";
import { binTable, hasBins, setBins, setUpBins, typedBins } from "./bins.js";
import { offerColumns, setUpBuilder } from "./builder.js";
import { forgetCapacities, isHeaded, showCapacities } from "./capacities.js";
import { showColumns } from "./columns.js";
import { objectiveField, offerObjectives, setObjective } from "./objective.js";
import { addRule, currentRules, setRules, setUpRules } from "./rules.js";
import { numberColumns } from "./words.js";

const [decision, current] = ["decision", "current"].map(byId);
const COUNTS = ["lower", "upper"];
/** The ids of the controls for a problem's fields. */
const CONTROLS = {
  maximize: "objective",
  minimize: "objective",
  bins: "bin-count",
  current: "current",
  lower: "lower",
  upper: "upper",
};
/** The table, as digest-worker.js gives it. */
let lines = null;
/** The headings that the choices and the rules were made for. */
let headings = [];
/** What the request that filled the form has besides, such as a start. It holds while the kind stays. */
let extras = null;
let onChange;

export const currentMode = () => (lines ? decision.value : "model");
export const wantsBins = () => currentMode() === "place" && !hasBins();

export function closeTable() {
  lines = null;
  showColumns(null);
  setMode("model");
}

/** Call when another problem arrives. The rules wait to see whether it has their columns. */
export function leaveTable() {
  extras = null;
  forgetCapacities();
  closeTable();
}

/**
 * Show a table. `stated` has the `request` and the `bins` to fill the form from, if any. Otherwise the choices stay
 * if most columns do, as when a file is changed and dropped again. `isFile` says that it can be sent by its headings.
 */
export function openTable(table, stated, isFile) {
  lines = table;
  const names = table.columns.map(({ name }) => name);
  const isFamiliar = 2 * headings.filter((name) => names.includes(name)).length > headings.length;
  if (stated) fillFrom(stated.request, stated.bins);
  else if (!isFamiliar) fillFrom({ problem: { kind: isHeaded(table) ? "headed" : "select" } }, null);
  headings = names;
  decision.querySelector("[value=headed]").disabled = !isFile;
  showColumns(table);
  showCapacities(table, onChange);
  offerChoices();
}

function fillFrom({ problem, ...options }, givenBins) {
  const { kind, maximize, minimize, rules, bins, current: now, lower, upper, ...fields } = problem;
  extras = { kind, fields, options };
  decision.value = kind;
  setBins(bins, givenBins);
  [byId("lower").value, byId("upper").value] = [lower ?? "", upper ?? ""];
  byId("counts").open = COUNTS.some((name) => byId(name).value);
  current.replaceChildren(option(now ?? ""));
  setObjective(problem);
  setRules(rules);
  byId("builder").open = !currentRules().length;
}

function offerChoices() {
  const options = (names) => [...new Set(names)].filter(Boolean).map((name) => option(name));
  setMode(decision.value);
  offer(current, option("", "none"), options([...headings, current.value]));
  fill("number-columns", options(numberColumns(lines).map(({ name }) => name)));
  offerObjectives(decision.value, lines, binTable(), current.value);
  offerColumns(decision.value, lines, binTable());
}

/** What the user has yet to give, as a sentence, or null. */
export function missingChoice() {
  if (wantsBins()) return "Give the number of bins, or open or drop a table of them.";
  return currentRules().length || objectiveField() ? null : "Choose an objective and add a rule.";
}

/** The request as JSON. The tables go in as the texts that the service wrote, so that no change copies their cells. */
export function tableBody() {
  const kind = decision.value;
  const { fields, options = {} } = extras?.kind === kind ? extras : {};
  const problem = { kind, ...fields, rules: currentRules(), ...objectiveField() };
  const tables = { [kind === "select" ? "table" : "items"]: lines.json.table, reading: lines.json.reading };
  if (kind === "select") {
    for (const name of COUNTS) {
      const text = byId(name).value.trim();
      if (text) problem[name] = /^-?\d{1,15}$/.test(text) ? Number(text) : text;
    }
  } else {
    if (current.value) problem.current = current.value;
    if (binTable()) Object.assign(tables, { bins: binTable().json.table, bins_reading: binTable().json.reading });
    else problem.bins = typedBins();
  }
  const members = (object) =>
    Object.entries(object).map(([name, value]) => [
      `,${stringify(name)}:`,
      value instanceof Blob ? value : stringify(value),
    ]);
  return new Blob(
    [`{"problem":${stringify(problem).slice(0, -1)}`, members(tables), "}", members(options), "}"].flat(2),
  );
}

export function markRefusedChoices(errors) {
  const refused = errors.map(({ path }) => CONTROLS[/^problem\.(\w+)/.exec(path)?.[1]]);
  for (const id of Object.values(CONTROLS)) byId(id).setAttribute("aria-invalid", refused.includes(id));
}

export function setUpTask(listener) {
  onChange = listener;
  function changed() {
    if (lines) offerChoices();
    onChange();
  }
  setMode("model");
  setUpRules(onChange);
  setUpBuilder(addRule);
  setUpBins(changed);
  decision.addEventListener("change", () => {
    setObjective({});
    changed();
  });
  current.addEventListener("change", changed);
  for (const id of ["objective", ...COUNTS]) byId(id).addEventListener("input", onChange);
}
