// The job on show: following it until it ends, and what can be done with it.

import * as api from "./api.js";
import { addProgress, clearChart } from "./chart.js";
import { digest } from "./digest.js";
import { byId, element, fill, message, remarks } from "./dom.js";
import { conflict, figures, headline, verdict } from "./outcome.js";
import { rowSections } from "./rows.js";
import { solutionSection } from "./solution.js";

const POLL = 0.25;
const RETRY = 1500;
/** A new object for each visit to a job, so that work for an earlier visit can tell that it is stale. */
let visit = { id: null };
let listeners;

const showError = (text) => fill("job-error", text && message("bad", text));

/** Show this job, or the welcome for null. */
export async function follow(id) {
  const mine = (visit = { id });
  for (const part of ["outcome", "job-error", "figures", "remarks", "verdict", "rows", "solution"]) fill(part);
  clearChart();
  byId("welcome").hidden = id !== null;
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

function show(job, before) {
  if (visit.interrupted) showError(null);
  visit.interrupted = false;
  fill("figures", figures(job));
  addProgress(job.progress);
  if (job.status === before?.status && job.attempts === before.attempts) return;

  // Only on a change, since a screen reader says the headline each time.
  fill("outcome", headline(job));
  const ended = Boolean(job.finished_at);
  if (ended && document.activeElement === byId("cancel")) byId("answer-title").focus();
  byId("cancel").hidden = ended;
  byId("actions").hidden = !ended;
  byId("verify").hidden = byId("download-result").hidden = !job.result;
  if (job.result) {
    fill("remarks", job.result.conflict && conflict(job.result.conflict), remarks(job.result));
    fill("rows", rowSections(job.result, job.kind));
    fill("solution", solutionSection(job.result));
  }
  listeners.onStatus();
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

async function download(id, part) {
  const href = URL.createObjectURL(await api.stored(id, part));
  element("a", { href, download: `nearfit-${id.slice(0, 8)}-${part}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function setUpJob(given) {
  listeners = given;
  onPress("cancel", ({ id }) => api.cancel(id));
  onPress("download-result", ({ id }) => download(id, "result"));
  onPress("download-request", ({ id }) => download(id, "request"));
  onPress("edit", async ({ id }) => listeners.onEdit(await api.stored(id, "request")));
  onPress("verify", async (mine) => {
    fill("verdict");
    const found = await digest("verdict", await api.verify(mine.id));
    if (mine === visit) fill("verdict", verdict(found));
  });
}
