// A job's state, its figures while it runs, and a model's final figures with all their digits.

import { element, message } from "../dom.js";
import { approximate, inUnit, percent, seconds, shown } from "../numbers.js";
import { figure, verdictOf } from "./told.js";

const PHASES = {
  read: "reading the problem",
  relax: "finding a bound",
  round: "rounding",
  search: "searching",
  mip: "branching",
  polish: "shrinking the bend",
  certify: "checking the answer",
};
const TONES = {
  certified: "good",
  unproven: "warn",
  unknown: "warn",
  unbounded: "bad",
  failed: "bad",
};

const has = (value) => value !== null && value !== undefined;

/** A word or two for a job, and the tone to show them in. */
export function label({ status, outcome, limit, solved }) {
  if (outcome === "infeasible" && solved) return { word: "Plan that bends", tone: "warn" };
  if (outcome === "infeasible") return { word: "No plan", tone: "bad" };
  if (outcome === "unproven" && limit === "gap") return { word: "Good enough", tone: "good" };
  const word = outcome ?? status;
  return { word: word[0].toUpperCase() + word.slice(1), tone: TONES[word] ?? "plain" };
}

export const isTable = (kind) => kind === "select" || kind === "place";
const isMakespan = (kind) => kind === "makespan";

/** For a job with no result. The service explains the others. */
export function waiting({ status, attempts, error }) {
  const { word, tone } = label({ status });
  const running = attempts > 1 ? `This is attempt ${attempts}: a worker was lost.` : "Looking for the best plan…";
  const sentences = {
    queued: "The job is waiting for a free worker.",
    failed: `The job ended with no result: ${error}`,
  };
  return verdictOf({ label: word, tone, headline: sentences[status] ?? running });
}

const known = (exact) => (has(exact) ? shown(exact) : null);
const evidence = (checked) => (checked ? "proof checked exactly" : "from floating point, not checked");

export function figures({ kind, status, progress, result }) {
  const objective = isMakespan(kind) ? "Makespan" : "Objective";
  if (result) return isTable(kind) ? [] : finalFigures(kind, result, objective);
  if (status !== "running" || !progress) return [];
  if (isTable(kind)) {
    const rounded = (value) =>
      has(value) ? approximate(value).toLocaleString("en", { maximumFractionDigits: 2 }) : null;
    const bound = progress.near_bound ?? progress.bound;
    return [
      figure("Best so far", rounded(progress.objective)),
      figure("At best", rounded(bound)),
      figure("Time", seconds(progress.elapsed)),
    ];
  }
  const { share_used, share_needed } = progress;
  return [
    figure(objective, known(progress.objective)),
    figure("Bound", known(progress.near_bound ?? progress.bound)),
    has(share_used) ? bendUsed(share_used) : figure("Largest bend", known(progress.violation)),
    share_needed > 0 && bendNeeded(share_needed),
    figure("Time", seconds(progress.elapsed), PHASES[progress.phase] ?? progress.phase),
  ];
}

const bendUsed = (share) =>
  figure(
    "Bend used",
    share ? percent(share) : "none",
    share > 0 && `of what is allowed${share > 1 ? ", at the closest point" : ""}`,
  );
const bendNeeded = (share) => figure("Bend needed", percent(share), "no plan does with less");

function finalFigures(kind, result, objective) {
  const { bound, bound_checked, near_bound, near_checked, share_used, share_needed, gap, unit } = result;
  const proven = ["infeasible", "unbounded"].includes(result.outcome) && !result.solved;
  return [
    [
      has(result.objective) && figure(objective, inUnit(result.objective, unit), "of this plan"),
      has(bound) &&
        figure(
          isMakespan(kind) ? "Bound on the best" : "Bound with no bend",
          inUnit(bound, unit),
          evidence(bound_checked),
        ),
      has(near_bound) && figure("Bound with bending", inUnit(near_bound, unit), evidence(near_checked)),
      gap > 0 && figure("Gap", percent(gap), "to the bound"),
    ],
    proven && figure("Evidence", bound_checked ? "Checked" : "Unchecked", evidence(bound_checked)),
    has(share_used) && bendUsed(share_used),
    share_needed > 0 && bendNeeded(share_needed),
    !result.solved &&
      result.epsilon_needed &&
      figure("Epsilon needed", shown(result.epsilon_needed), "nothing fits within less"),
    figure("Time", seconds(result.timings.total)),
  ];
}

export function verdict({ valid, bound_checked, findings }) {
  const say = (tone, word, ...rest) => message(tone, element("strong", {}, `${word}: `), ...rest);
  if (!valid) {
    const list = element(
      "ul",
      {},
      findings.map((finding) => element("li", {}, finding)),
    );
    return say("bad", "Not valid", "the result does not hold for this request.", list);
  }
  if (bound_checked) return say("good", "Valid", "all that the result claims holds, recomputed in exact arithmetic.");
  return say("warn", "Partly checked", "nothing is refuted, but there is no checkable proof of a bound.");
}
