// The state of a job in plain words, and its headline figures.

import { element, message } from "./dom.js";
import { count, seconds, shown } from "./numbers.js";

const PHASES = {
  read: "reading the problem",
  relax: "solving the relaxation",
  round: "rounding",
  search: "searching",
  mip: "branching",
  polish: "shrinking the violation",
  certify: "checking the answer",
};
const CAUSES = {
  time: "the time limit came",
  memory: "memory ran out",
  canceled: "the job was canceled",
  precision: "floating point reached its limit",
};
const ADVICE = {
  time: " Try a longer time limit or a larger epsilon.",
  precision: " Try a larger epsilon, or numbers of more similar size.",
};
const TONES = {
  certified: "good",
  unproven: "warn",
  unknown: "warn",
  infeasible: "bad",
  unbounded: "bad",
  failed: "bad",
};

/** One word for a job, and the tone to show it in. */
export function standing(status, outcome) {
  const word = outcome ?? status;
  return { word: word[0].toUpperCase() + word.slice(1), tone: TONES[word] ?? "plain" };
}

export function headline(job) {
  const { word, tone } = standing(job.status, job.result?.outcome);
  return message(`headline ${tone}`, element("strong", {}, word), " ", element("span", {}, sentence(job)));
}

function sentence({ status, kind, attempts, error, result }) {
  if (status === "queued") return "The job is waiting for a free worker.";
  if (status === "failed") return `The job ended with no result: ${error}`;
  if (!result)
    return attempts > 1 ? `This is attempt ${attempts}: a worker was lost.` : "These are the best values so far.";
  const [cause, advice] = [CAUSES[result.limit] ?? "the search ended", ADVICE[result.limit] ?? ""];
  switch (result.outcome) {
    case "certified":
      if (kind === "makespan" && result.exact) return "No schedule is shorter than this one.";
      if (kind === "makespan")
        return "This schedule is longer than the best possible one by no more than the tolerance.";
      return `Every row ${result.exact ? "holds exactly" : "is within its tolerance"}, and no exact solution is better.`;
    case "unproven": {
      const found = kind === "makespan" ? "This schedule is valid" : "Every row is within its tolerance";
      return `${found}, but ${cause} before the objective met the bound.${advice}`;
    }
    case "infeasible":
      return `No solution meets every row exactly.${result.solved ? " The one below is within tolerance." : ""}`;
    case "unbounded":
      return "Exact solutions improve without end. A bound or a row may be missing, or the sense may be wrong.";
    default:
      return `No solution within tolerance was found before ${cause}.${advice}`;
  }
}

function figure(label, value, remark) {
  const text = value ?? "none yet";
  const size = text.length > 14 ? "value long" : "value";
  const parts = [
    element("dt", {}, label),
    element("dd", { class: size }, text),
    remark && element("dd", { class: "hint" }, remark),
  ];
  return element("div", {}, parts);
}

const known = (exact) => (exact === null || exact === undefined ? null : shown(exact));

export function figures({ kind, status, progress, result }) {
  const objective = kind === "makespan" ? "Makespan" : "Objective";
  if (!result) {
    if (status !== "running" || !progress) return [];
    return [
      figure(objective, known(progress.objective)),
      figure("Bound", known(progress.bound)),
      figure("Largest bend", known(progress.violation)),
      figure("Time", seconds(progress.elapsed), PHASES[progress.phase] ?? progress.phase),
    ];
  }
  const evidence = result.bound_checked ? "proof checked exactly" : "not checked: a solver's floating-point word";
  const proven = ["infeasible", "unbounded"].includes(result.outcome);
  return [
    result.objective !== null && figure(objective, shown(result.objective), "of this solution"),
    result.bound !== null && figure("Bound on the optimum", shown(result.bound), evidence),
    proven && figure("Evidence", result.bound_checked ? "Checked" : "Unchecked", evidence),
    known(result.epsilon_used) && figure("Epsilon used", shown(result.epsilon_used), "the least it needs"),
    known(result.epsilon_needed) && figure("Epsilon needed", shown(result.epsilon_needed), "nothing fits within less"),
    figure("Time", seconds(result.timings.total)),
  ];
}

export function conflict({ kept, total }) {
  const names = kept.join(", ") + (total > kept.length ? `, and ${count(total - kept.length)} more` : "");
  return message("plain", element("strong", {}, total > 1 ? "These cannot all hold: " : "This cannot hold: "), names);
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
