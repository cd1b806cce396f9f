// The job on show: following it until it ends, and what can be done with it.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { byId, element, fill, message } from "../dom.js";
import { addProgress, clearChart } from "./chart.js";
import { clearCurve, showCurve } from "./curve.js";
import { figures, isTable, verdict, waiting } from "./outcome.js";
import { clearResult, planOnShow, showAnother, showResult, wordsOnShow } from "./result.js";

const POLL = 0.25;
const RETRY = 1500;
/** A new object for each visit to a job, so that work for an earlier visit can tell that it is stale. */
let visit = { id: null };
let listeners;

const showError = (text) => fill("job-error", text && message("bad", text));

/** Show this job, or none for null. */
export async function follow(id) {
  const mine = (visit = { id });
  for (const part of ["answer-name", "outcome", "job-error", "figures", "verdict"]) fill(part);
  clearChart();
  clearCurve();
  clearResult();
  byId("stale").hidden = true;
  byId("answer").hidden = id === null;
  byId("data").open = id === null;
  byId("cancel").hidden = byId("actions").hidden = true;
  let job = null;
  while (id !== null && !job?.finished_at) {
    try {
      const latest = await digest("job", await api.jobBlob(id, job ? POLL : 0));
      if (mine !== visit) return;
      show(latest, job);
      job = latest;
    } catch (error) {
      if (mine !== visit) return;
      showError(error.passing ? `${error.message} Trying again…` : error.message);
      if (!error.passing) {
        byId("cancel").hidden = true;
        return fill("outcome");
      }
      mine.interrupted = true;
      await new Promise((resolve) => setTimeout(resolve, RETRY));
    }
  }
}

/** Say that the form no longer holds what this answer is for. */
export function markStale() {
  byId("stale").hidden = visit.id === null;
}

function show(job, before) {
  if (visit.interrupted) showError(null);
  visit.interrupted = false;
  fill("figures", figures(job));
  // A curve's run works on several points in turn, so its progress is the curve itself.
  if (!job.finished_at && job.progress?.tradeoff) {
    clearChart();
    showCurve(job.progress.tradeoff);
  } else if (!job.result?.tradeoff) addProgress(job.progress);
  if (job.status === before?.status && job.attempts === before.attempts) return;

  // Only on a change, since a screen reader says the headline each time.
  if (!job.result) fill("outcome", waiting(job));
  fill("answer-name", job.filename);
  visit.filename = job.filename;
  const ended = Boolean(job.finished_at);
  if (ended && document.activeElement === byId("cancel")) byId("answer-title").focus();
  byId("cancel").hidden = ended;
  byId("verify").hidden = byId("download-result").hidden = !job.result;
  if (job.result?.tradeoff || (ended && isTable(job.kind))) clearChart();
  listeners.onStatus();
  if (ended) finish(job, visit);
}

async function finish(job, mine) {
  const onError = (error) => mine === visit && showError(error.message);
  await listeners.onEnd({ ...job, isTable: isTable(job.kind) }).catch(onError);
  if (job.result && mine === visit) await showResult(job, { ...listeners.formFor(job), onError }).catch(onError);
  if (mine !== visit) return;
  byId("actions").hidden = false;
  byId("download-csv").hidden = byId("plan-actions").hidden;
  // On a narrow screen the page was too short, until now, to bring the answer to its top.
  if (document.activeElement === byId("answer-title")) byId("answer").scrollIntoView();
}

/** Run `action` on the job when the button is pressed, one press at a time. */
function onPress(id, action) {
  const control = byId(id);
  control.addEventListener("click", async () => {
    if (control.hasAttribute("aria-busy")) return;
    const mine = visit;
    control.setAttribute("aria-busy", true);
    showError(null);
    try {
      await action(mine);
    } catch (error) {
      if (mine === visit) showError(error.message);
    } finally {
      control.removeAttribute("aria-busy");
    }
  });
}

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const download = async (id, part) => save(await api.stored(id, part), `nearfit-${id.slice(0, 8)}-${part}.json`);

async function downloadPlan({ id, filename }, format) {
  const { given, name: which, ...query } = planOnShow();
  const stem = filename?.replace(/\.\w+(\.gz)?$/i, "") || `nearfit-${id.slice(0, 8)}`;
  const name = `${stem}-plan${which ? `-${which}` : ""}.${format}`;
  save(await api.plan(id, { format, ...query, ...wordsOnShow() }, given), name);
}

export function setUpJob(given) {
  listeners = given;
  onPress("cancel", ({ id }) => api.cancel(id));
  onPress("download-result", ({ id }) => download(id, "result"));
  onPress("download-request", ({ id }) => download(id, "request"));
  onPress("download-xlsx", (job) => downloadPlan(job, "xlsx"));
  onPress("download-csv", (job) => downloadPlan(job, "csv"));
  onPress("edit", listeners.onEdit);
  onPress("another", showAnother);
  onPress("verify", async (mine) => {
    fill("verdict");
    const found = await digest("verdict", await api.verify(mine.id));
    if (mine === visit) fill("verdict", verdict(found));
  });
}
