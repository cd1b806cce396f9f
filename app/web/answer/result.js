// The parts of a finished job: its curve, and the limits, bins and lines of the plan on show.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { byId, element, fill, message, remarks } from "../dom.js";
import { inUnit, percent } from "../numbers.js";
import { showCurve } from "./curve.js";
import { limitsSection } from "./limits.js";
import { conflict } from "./outcome.js";
import { planPending, planSections } from "./plan.js";
import { pricesSection } from "./prices.js";

const PARTS = ["remarks", "point", "conflict", "rows", "prices", "bins", "solution"];
const NEVER_BENDS = /^\s*(all|none|only|stay|together)\b/i;
/** Counts the plans asked for, so that one that arrives late is dropped. */
let turn = 0;
let pointOnShow = null;

/** The share of the curve's point on show, or null for the job's own answer. */
export const shareOnShow = () => pointOnShow?.share ?? null;

export function clearResult() {
  [turn, pointOnShow] = [turn + 1, null];
  for (const part of PARTS) fill(part);
  byId("plan-actions").hidden = true;
}

export function showResult(job, onError) {
  const { result } = job;
  fill("remarks", remarks(result));
  fill("conflict", result.conflict && conflict(result.conflict));
  // Where limits clash, the plan leads, and the limits that clash follow it.
  byId("plan").insertAdjacentElement(
    result.outcome === "infeasible" && result.solved ? "afterend" : "beforebegin",
    byId("limits"),
  );
  const subject = result.values || result.conflict || result.tradeoff ? subjectOf(job) : null;
  const show = (point) => showPlan(job, subject, point).catch(onError);
  showCurve(result.tradeoff, { onChoose: show, unit: result.unit, checked: result.near_checked });
  show(null);
}

async function subjectOf({ id, kind, result }) {
  if (kind !== "select" && kind !== "place") return { kind, names: result.names };
  const { request, lines } = await digest("tableRequest", await api.stored(id, "request"));
  const fixed = [request.problem.rules ?? []]
    .flat()
    .flatMap((text) => text.split("\n"))
    .filter((rule) => NEVER_BENDS.test(rule));
  return { kind, fixed, current: request.problem.current, table: await digest("table", await api.table(lines)) };
}

/** The service works out how a point of the curve meets the limits, as it would for any solution. */
async function planAt({ id, result }, point) {
  const checked = await api.verify(id, JSON.stringify({ solution: point.solution }));
  const { standing } = await digest("verdict", checked, result.standing.machines.length);
  return { values: point.solution, standing };
}

async function showPlan(job, subject, point) {
  const { result } = job;
  const mine = ++turn;
  byId("parts").setAttribute("aria-busy", true);
  try {
    const plan = point ? await planAt(job, point) : result;
    if (mine !== turn) return;
    pointOnShow = point;
    const solved = Boolean(point) || result.solved;
    const title = solved ? "Plan" : "Closest point, which is no plan";
    fill("point", point && banner(point, result.unit));
    fill("rows", limitsSection(plan.standing, solved ? "Limits" : "Limits at the closest point"));
    fill("prices", plan.standing.summary && pricesSection(plan.standing.prices, plan.standing.summary));
    byId("plan-actions").hidden = !solved;
    if (plan.values && !byId("solution").hasChildNodes()) fill("solution", planPending(title));
    const about = await subject;
    if (mine !== turn) return;
    if (result.conflict) fill("conflict", conflict(result.conflict, about.fixed));
    if (!plan.values) return [fill("bins"), fill("solution")];
    const exact = point?.share > 0 && result.tradeoff.find(({ share }) => share === 0)?.solution;
    const { lines, bins } = planSections(about, plan, { title, exact });
    fill("bins", bins);
    fill("solution", lines);
  } catch (error) {
    if (mine === turn) throw error;
  } finally {
    byId("parts").removeAttribute("aria-busy");
  }
}

function banner({ share, objective }, unit) {
  const which = share === 0 ? "that bends nothing" : `within ${percent(share)} of the allowed bend`;
  const worth = objective === null ? "" : `, with the objective ${inUnit(objective, unit)}`;
  return message("plain", "Below is ", element("strong", {}, `the best plan found ${which}`), `${worth}.`);
}
