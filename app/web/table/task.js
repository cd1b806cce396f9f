// The table on the form: what happens when one arrives or the job changes, and drawing the form from the draft.

import { byId, option } from "../dom.js";
import { setMode } from "../form/options.js";
import { forgetCapacities, showCapacities } from "./capacities.js";
import { showColumns } from "./columns.js";
import { drawCures } from "./cures.js";
import { changed, draft, isPlace, onChange, resetDraft, tables } from "./draft.js";
import { JOBS, guessJob, makeFirstChoices } from "./jobs.js";
import { drawObjectives } from "./objectives.js";
import { drawPins } from "./pins.js";
import { drawRules, forgetRulePreviews } from "./rules.js";
import { drawSetup } from "./setup.js";
import { forgetSides } from "./sides.js";
import { drawSuggestions } from "./suggest.js";

const decision = byId("decision");

/** `empty` is a table job that has no table yet. */
export function currentMode() {
  if (!tables.lines) return draft.asked ? "empty" : "model";
  return draft.job === "headed" ? "headed" : isPlace() ? "place" : "select";
}

export const hasRules = () => ["select", "place"].includes(currentMode());

/** The table that a dropped file is taken for, other than the lines. */
export function wantedSide() {
  if (currentMode() !== "place") return null;
  if (draft.binsFrom === "table" && !tables.bins) return "bins";
  return draft.pairsFrom === "table" && !tables.pairs ? "pairs" : null;
}

export function drawTask(isTyping = false) {
  setMode(currentMode());
  decision.value = draft.job;
  if (!hasRules()) return;
  if (!isTyping) drawSetup();
  drawObjectives();
  drawRules();
  drawPins();
  drawCures();
  drawSuggestions();
}

export function closeTable() {
  tables.lines = null;
  showColumns(null);
  drawTask();
}

/** Call when another problem arrives. The rules wait to see whether it has their columns. */
export function leaveTable() {
  forgetCapacities();
  forgetRulePreviews();
  closeTable();
}

/**
 * Show a table. The choices stay if most columns do, as when a file is changed and dropped again. `isFile` says that
 * it can be sent by its headings.
 */
export function openTable(table, isFile) {
  tables.lines = table;
  const names = table.columns.map(({ name }) => name);
  const { headings, asked, job } = draft;
  if (headings !== null && 2 * headings.filter((name) => names.includes(name)).length <= headings.length) {
    if (headings.length) forgetSides();
    resetDraft({ asked, job: asked ? job : guessJob(table) });
    makeFirstChoices();
  }
  draft.headings = names;
  decision.querySelector("[value=headed]").disabled = !isFile;
  showColumns(table);
  showCapacities(table, () => changed(true));
  drawTask();
}

/** Rules stay from one way of placing to another. Those of choosing mean something else. */
function switchJob(job) {
  const { headings, nouns, edits } = draft;
  const keeps = tables.lines && isPlace() && !["choose", "headed"].includes(job) && draft.rules.length > 0;
  if (keeps) Object.assign(draft, { job, asked: true });
  else {
    resetDraft({ job, asked: true, headings, nouns, edits });
    if (tables.lines) makeFirstChoices();
  }
  changed();
}

export function setUpTask() {
  const jobs = Object.entries(JOBS).map(([job, { title }]) => option(job, title));
  decision.append(...jobs, option("headed", "A knapsack or schedule, by its headings"));
  decision.addEventListener("change", () => switchJob(decision.value));
  onChange(drawTask);
  drawTask();
}
