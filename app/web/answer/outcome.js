// The state of a job in plain words, and its headline figures.

import { element, message } from "../dom.js";
import { count, inUnit, percent, seconds, shown } from "../numbers.js";

const PHASES = {
  read: "reading the problem",
  relax: "finding a bound",
  round: "rounding",
  search: "searching",
  mip: "branching",
  polish: "shrinking the bend",
  certify: "checking the answer",
};
const CAUSES = {
  time: "the time limit came",
  memory: "memory ran out",
  canceled: "the job was canceled",
  precision: "floating point reached its limit",
};
const ADVICE = {
  time: " Try a longer time limit, or let the limits bend more.",
  precision: " Let the limits bend more, or use numbers of more similar size.",
};
const TONES = {
  certified: "good",
  unproven: "warn",
  unknown: "warn",
  infeasible: "bad",
  unbounded: "bad",
  failed: "bad",
};

const has = (value) => value !== null && value !== undefined;

/** A word or two for a job, and the tone to show them in. */
export function label({ status, outcome, limit, solved }) {
  if (outcome === "infeasible" && solved) return { word: "Plan that bends", tone: "warn" };
  if (outcome === "unproven" && limit === "gap") return { word: "Near the best", tone: "good" };
  const word = outcome ?? status;
  return { word: word[0].toUpperCase() + word.slice(1), tone: TONES[word] ?? "plain" };
}

export function headline(job) {
  const { word, tone } = label({ status: job.status, ...job.result });
  return message(`headline ${tone}`, element("strong", {}, word), " ", element("span", {}, sentence(job)));
}

function sentence({ status, kind, attempts, error, result }) {
  if (status === "queued") return "The job is waiting for a free worker.";
  if (status === "failed") return `The job ended with no result: ${error}`;
  if (!result)
    return attempts > 1 ? `This is attempt ${attempts}: a worker was lost.` : "These are the best values so far.";
  const [cause, advice] = [CAUSES[result.limit] ?? "the search ended", ADVICE[result.limit] ?? ""];
  const within = `Every limit ${result.standing.exact ? "holds exactly" : "is within what it may bend"}`;
  const cutShort = result.limit in CAUSES ? ` More might be gained, but ${cause}.` : "";
  switch (result.outcome) {
    case "certified":
      return certified(kind, result, within) + cutShort;
    case "unproven": {
      const found = isMakespan(kind) ? "This schedule is valid" : within;
      if (result.limit === "gap") return `${found}, and the objective is within ${nearness(result.gap)} of the bound.`;
      return `${found}, but ${cause} before the objective met the bound.${advice}`;
    }
    case "infeasible":
      return clashing(result, cause) + (result.solved ? cutShort : advice);
    case "unbounded":
      return "Exact solutions improve without end. A bound or a limit may be missing, or the sense may be wrong.";
    default:
      return `No solution within tolerance was found before ${cause}.${advice}`;
  }
}

const nearness = (gap) => percent(gap).replace("under ", "");
const isMakespan = (kind) => kind === "makespan";
const hasObjective = ({ aim }) => aim !== null;

/** A largest load is the exception to the promise: it may pass the best possible one by its tolerance. */
function certified(kind, result, within) {
  if (isMakespan(kind))
    return result.standing.exact
      ? "No schedule is shorter than this one."
      : "This schedule is longer than the best possible one by no more than the tolerance.";
  if (!hasObjective(result)) return `${within}.`;
  if (/\bmax\(/.test(result.aim ?? "") && result.objective !== result.bound)
    return `${within}, and the largest load passes the best possible one by no more than its tolerance.`;
  return `${within}, and no plan that meets every limit exactly is better.`;
}

function clashing(result, cause) {
  if (result.solved) {
    const best =
      hasObjective(result) && has(result.near_bound) && result.gap === 0 ? ", and none that does is better" : "";
    return `This plan keeps every limit within what it may bend${best}. The limits clash, so no plan meets them all exactly.`;
  }
  if (result.share_needed > 1) return "No plan meets every limit exactly, or even stays within what they may bend.";
  const search = result.limit in CAUSES ? `, and none within what they may bend was found before ${cause}` : "";
  return `No plan meets every limit exactly${search}.`;
}

function figure(name, value, remark) {
  const text = value ?? "none yet";
  const size = text.length > 14 ? "value long" : "value";
  const parts = [
    element("dt", {}, name),
    element("dd", { class: size }, text),
    remark && element("dd", { class: "hint" }, remark),
  ];
  return element("div", {}, parts);
}

const known = (exact) => (has(exact) ? shown(exact) : null);
const evidence = (checked) => (checked ? "proof checked exactly" : "from floating point, not checked");

export function figures({ kind, status, progress, result }) {
  const objective = isMakespan(kind) ? "Makespan" : "Objective";
  if (result) return finalFigures(kind, result, objective);
  if (status !== "running" || !progress) return [];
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
    hasObjective(result) && [
      has(result.objective) && figure(objective, inUnit(result.objective, unit), result.aim ?? "of this plan"),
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

/** `fixed` are a table's rules that have no limit. A conflict cannot name them. */
export function conflict({ kept, total }, fixed = []) {
  const names = kept.map((name) => element("li", {}, name));
  const more = total > kept.length && element("li", {}, `and ${count(total - kept.length)} more`);
  const title = element("strong", {}, total > 1 ? "These cannot all hold exactly:" : "This cannot hold exactly:");
  const others = [
    "These rules never bend, and may play a part:",
    element(
      "ul",
      {},
      fixed.map((rule) => element("li", {}, rule)),
    ),
  ];
  return message("warn", title, element("ul", {}, names, more), fixed.length > 0 && others);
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
