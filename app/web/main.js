// Wires the page together.

import { follow, markStale, setUpJob } from "./answer/job.js";
import { jobInAddress, refreshRecent, setUpRecent } from "./answer/recent.js";
import * as api from "./api.js";
import { byId, option } from "./dom.js";
import { EXAMPLES, contentOf } from "./examples.js";
import { forgetFileOptions, setOptions, setUpOptions } from "./form/options.js";
import { refreshPreview, showRefusal } from "./form/preview.js";
import { currentRequest, readProblem } from "./form/problem.js";
import { currentSource, fileRead, load, setUpSource } from "./form/source.js";
import { setUpKey } from "./key.js";
import { openBins } from "./table/bins.js";
import { focusMistake } from "./table/rules.js";
import { leaveTable, setUpTask, wantsBins } from "./table/task.js";

const [form, menu] = [byId("request"), byId("example")];
/** The example on show, if any. Its options leave with it, while an epsilon or a goal that the user set stays. */
let example = null;
let lastName;
let loading = Promise.resolve();

/** Another problem has arrived. Nothing of the last one stays beside it. */
function begin(chosen, about, options) {
  const name = currentSource()?.filename;
  forgetFileOptions(name !== undefined && name === lastName);
  lastName = name;
  if (options) setOptions(options);
  leaveTable();
  showRefusal(null);
  byId("preview").replaceChildren();
  example = chosen;
  menu.value = chosen?.name ?? "";
  byId("about").textContent = about ?? "";
  refreshPreview();
}

function leaveJob() {
  if (!jobInAddress()) return;
  history.pushState(null, "", location.pathname + location.search);
  showJob();
}

async function pickExample(chosen) {
  if (await load(contentOf(chosen), chosen.name)) begin(chosen, chosen.about, chosen.options ?? {});
}

function changed() {
  markStale();
  refreshPreview();
}

function editProblem() {
  menu.value = ""; // so that picking the example again restores it
  changed();
}

function replaceProblem(filename) {
  leaveJob();
  begin(null, byId("text").hidden ? "" : filename, example && {});
}

async function editRequest(request, filename) {
  if (!(await load(request, filename ?? "request.json", "json"))) return;
  begin(null, "The job's request, with its options written in.", {});
  await readProblem().catch(showRefusal);
  byId(byId("text").hidden ? "detach" : "text").focus();
}

async function solve() {
  const control = byId("solve");
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", true);
  try {
    await Promise.all([loading, fileRead()]);
    await readProblem();
    const { id } = await api.submit(...currentRequest());
    showRefusal(null);
    location.hash = `job=${id}`;
  } catch (error) {
    const place = showRefusal(error);
    if (error.status !== 401 && !focusMistake()) place.scrollIntoView({ block: "nearest" });
  } finally {
    control.removeAttribute("aria-busy");
  }
}

function showJob() {
  follow(jobInAddress());
  refreshRecent();
}

setUpKey(() => {
  refreshPreview();
  showJob();
});
setUpSource({ onEdit: editProblem, onReplace: replaceProblem, onError: showRefusal, wantsBins, openBins });
setUpOptions(changed);
setUpTask(changed);
setUpJob({ onStatus: refreshRecent, onEdit: editRequest });
setUpRecent();

menu.append(...EXAMPLES.map(({ name, label }) => option(name, label)));
menu.addEventListener("change", () => {
  const chosen = EXAMPLES.find(({ name }) => name === menu.value);
  if (!chosen) return;
  leaveJob();
  loading = pickExample(chosen).catch(showRefusal);
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  solve();
});
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.target.closest("a")) return;
  event.preventDefault();
  solve();
});
addEventListener("hashchange", () => {
  showJob();
  const title = byId("answer-title");
  title.focus({ preventScroll: true });
  const { top } = title.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("answer").scrollIntoView();
});

// An example beside a reopened job would pass for that job's problem.
if (!jobInAddress()) loading = pickExample(EXAMPLES[0]).catch(showRefusal);
showJob();
