// A finished job. A table's plan is shown by plan/view.js. A model's limits, machines and values are shown here.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { byId, fill, remarks } from "../dom.js";
import { percent } from "../numbers.js";
import { subjectOf } from "../plan/subject.js";
import { PlanView } from "../plan/view.js";
import { showCurve } from "./curve.js";
import { limitsSection } from "./limits.js";
import { isTable, label } from "./outcome.js";
import { planSections } from "./plan.js";
import { adviceOf, figuresOf, foldedWarnings, verdictOf } from "./told.js";

const PARTS = ["advice", "remarks", "views", "changes", "rows", "prices", "bins", "solution", "mix", "proof", "notes"];
/** Counts the plans asked for, so that one that arrives late is dropped. */
let turn = 0;
let pointOnShow = null;
let view = null;

/** The plan on show as the route of plans takes it, and its `name`: a point's `share`, the `closest`, or one `given`. */
export function planOnShow() {
  const { share, label: name } = view?.shown ?? pointOnShow ?? {};
  if (share !== undefined) return { share, name: `bend-${100 * share}` };
  if (view && view.shown !== view.own) return { given: view.shown, name: name.toLowerCase().replaceAll(" ", "-") };
  return view && !view.own.told.usable ? { closest: true, name: "closest" } : {};
}

/** What a workbook is to call a bin. */
export const wordsOnShow = () => (view?.subject.isPlace ? { bin_word: view.subject.words.bin } : {});

export const showAnother = () => view.another();

export function clearResult() {
  view?.close();
  [turn, pointOnShow, view] = [turn + 1, null, null];
  for (const part of PARTS) fill(part);
  byId("plan-actions").hidden = true;
}

const pointLabel = ({ share }) => (share === 0 ? "With no bend" : `Within ${percent(share)} of the bend`);

/** `form` is what a PlanView takes. */
export async function showResult(job, form) {
  const mine = ++turn;
  const { result } = job;
  // A model that is too large to be read again still has its figures and its limits.
  const untold = (error) => {
    if (isTable(job.kind)) throw error;
    const { word, tone } = label({ status: job.status, ...result });
    return { label: word, tone, headline: error.message, cures: [] };
  };
  const [told, subject] = await Promise.all([
    api.explanation(job.id).catch(untold),
    isTable(job.kind) && subjectOf(job),
  ]);
  if (mine !== turn) return;
  fill("remarks", subject ? foldedWarnings(told, subject.words.say) : remarks({ warnings: told.warnings }));
  fill("notes", remarks({ notes: told.notes }));
  let choose;
  if (subject) {
    view = new PlanView(job, subject, told, form);
    view.restore();
    fill("proof", figuresOf(told.proof, subject.words.say));
    choose = view.guarded((point) => view.showPoint(point, point && pointLabel(point)));
  } else {
    fill("outcome", verdictOf(told));
    fill(
      "advice",
      adviceOf(told, (cure) => form.cure(cure, told).catch(form.onError)),
    );
    choose = (point) => showValues(job, point).catch(form.onError);
    await choose(null);
  }
  showCurve(result.tradeoff, {
    onChoose: choose,
    unit: result.unit,
    checked: result.near_checked,
    isTable: Boolean(subject),
  });
}

/** The service works out how a point of the curve meets the limits, as it would for any solution. */
async function valuesAt({ id, result }, point) {
  const checked = await api.verify(id, JSON.stringify({ solution: point.solution }));
  const { standing } = await digest("verdict", checked, result.standing.machines.length);
  return { values: point.solution, standing };
}

async function showValues(job, point) {
  const { kind, result } = job;
  const mine = ++turn;
  const plan = point ? await valuesAt(job, point) : result;
  if (mine !== turn) return;
  pointOnShow = point;
  const solved = Boolean(point) || result.solved;
  fill("rows", limitsSection(plan.standing.limits, solved ? "Limits" : "Limits at the closest point"));
  byId("plan-actions").hidden = !solved;
  byId("another").hidden = true;
  if (!plan.values) return;
  const title = point
    ? `Plan: ${pointLabel(point).toLowerCase()}`
    : solved
      ? "Plan"
      : "Closest point, which is no plan";
  const exact = point?.share > 0 && result.tradeoff.find(({ share }) => share === 0)?.solution;
  const { lines, bins } = planSections({ kind, names: result.names }, plan, { title, exact });
  fill("bins", bins);
  fill("solution", lines);
}
