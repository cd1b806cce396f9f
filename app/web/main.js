// Wires the page together.

import { follow, markStale, setUpJob } from "./answer/job.js";
import { jobInAddress, refreshRecent, setUpRecent } from "./answer/recent.js";
import * as api from "./api.js";
import { byId, option } from "./dom.js";
import { EXAMPLES, contentOf } from "./examples.js";
import { field, forgetFileOptions, setOptions, setUpOptions } from "./form/options.js";
import { previewOfRules, refreshPreview, setUpPreview, showRefusal } from "./form/preview.js";
import { currentRequest, readProblem } from "./form/problem.js";
import { restoreForm, saveForm } from "./form/saving.js";
import { clearSource, currentSource, fileRead, load, setUpSource } from "./form/source.js";
import { setUpKey } from "./key.js";
import { drawCards } from "./start/cards.js";
import { SAMPLES } from "./start/samples.js";
import { isAtStart, showView, showWelcome } from "./start/views.js";
import { changed, draft, onChange, resetDraft } from "./table/draft.js";
import { words } from "./table/known.js";
import { pin, unpin } from "./table/pins.js";
import { bendRules, focusMistake, setUpRules, takeTypedRule } from "./table/rules.js";
import { forgetSides, openSide, readSide } from "./table/sides.js";
import { hasRules, leaveTable, setUpTask, wantedSide } from "./table/task.js";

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
  delete draft.extras.start;
  showRefusal(null);
  byId("preview").replaceChildren();
  example = chosen;
  menu.value = chosen?.name ?? "";
  byId("about").textContent = about ?? "";
  showView("work");
  refreshPreview();
}

function leaveJob() {
  if (!jobInAddress()) return;
  history.pushState(null, "", location.pathname + location.search);
  showJob();
}

/** An empty form for a job, or for a model where `job` is null. */
function start(job, given = {}) {
  leaveJob();
  clearSource();
  forgetSides();
  resetDraft({ job, asked: job !== null, ...given });
  begin(null, "", {});
  byId("more").open = false;
  byId("open").focus();
}

async function startSample(job) {
  const { lines, bins, ...given } = SAMPLES[job];
  start(job, { ...given, headings: null });
  if (bins) await readSide("bins", { body: await api.sample(bins), filename: bins });
  if (await load(api.sample(lines), lines)) begin(null, "", {});
}

async function pickExample(chosen) {
  if (await load(contentOf(chosen), chosen.name)) begin(chosen, chosen.about, chosen.options ?? {});
}

function formChanged() {
  delete draft.extras.start; // it may not fit any more
  markStale();
  saveForm();
  refreshPreview();
}

function editProblem() {
  menu.value = ""; // so that picking the example again restores it
  formChanged();
}

function replaceProblem(filename) {
  if (isAtStart()) draft.asked = false;
  leaveJob();
  begin(null, byId("text").hidden ? "" : filename, example && {});
}

async function editRequest({ id, filename }) {
  if (!(await load(api.stored(id, "request"), filename ?? "request.json", "json"))) return;
  begin(null, "", {});
  await readProblem().catch(showRefusal);
  Object.assign(draft, { solved: id, nouns: { ...draft.nounsOf[id] } });
}

/** Make sure that the form holds this job, or a later draft of it. */
async function adopt(job) {
  await loading;
  if (draft.solved !== job.id || !currentSource()) await editRequest(job);
}

async function solve() {
  const control = byId("solve");
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", true);
  try {
    await Promise.all([loading, fileRead()]);
    await readProblem();
    takeTypedRule();
    const { id } = await api.submit(...currentRequest());
    showRefusal(null);
    const { line, bin } = hasRules() ? words() : {};
    const nounsOf = Object.fromEntries([...Object.entries(draft.nounsOf).slice(-20), [id, { line, bin }]]);
    Object.assign(draft, { solved: id, before: draft.planned, nounsOf });
    saveForm();
    location.hash = `job=${id}`;
  } catch (error) {
    const place = showRefusal(error);
    if (error.status !== 401 && !focusMistake()) place.scrollIntoView({ block: "nearest" });
  } finally {
    control.removeAttribute("aria-busy");
  }
}

/** What an answer can do to the form. */
const formFor = (job) => ({
  before: draft.solved === job.id && draft.before,
  async cure({ rules, bends, options }, told) {
    await adopt(job);
    bendRules(
      Object.entries(rules).map(([index, text]) => ({
        text,
        bend: bends[index],
        was: told.rules.find((rule) => rule.index === Number(index))?.rule,
      })),
    );
    for (const [name, value] of Object.entries(options))
      field(name).value =
        typeof value === "object"
          ? Object.entries(value)
              .map((pair) => pair.join("="))
              .join(", ")
          : value;
    changed();
    await solve();
  },
  async pin(pairs) {
    await adopt(job);
    pin(pairs);
  },
  /** The search starts from the plan on show, so that it changes no more than it has to. */
  async redo(pairs, start) {
    await adopt(job);
    const fits = byId("stale").hidden;
    pin(pairs);
    if (fits) draft.extras.start = start;
    await solve();
  },
  async unpin(name) {
    await adopt(job);
    unpin(name);
  },
});

/** A table job that was opened by its address fills an empty form. */
async function jobEnded(job) {
  await loading;
  if (!job.isTable) return;
  if (!currentSource()) await adopt(job);
  if (job.id === draft.solved && job.result?.solved) draft.planned = job.id;
  saveForm();
}

function showJob() {
  const id = jobInAddress();
  if (id) showView("work");
  follow(id);
  showWelcome();
  refreshRecent();
}

setUpKey(() => {
  loading = restoreForm().then(() => refreshPreview());
  showJob();
});
setUpSource({
  onEdit: editProblem,
  onReplace: replaceProblem,
  onError: showRefusal,
  wantedSide: () => !isAtStart() && wantedSide(),
  openSide,
});
setUpOptions(formChanged);
setUpPreview(() => {
  saveForm();
  showWelcome();
});
setUpTask();
setUpRules(previewOfRules);
onChange(formChanged);
setUpJob({
  onStatus: refreshRecent,
  onEdit: editRequest,
  onEnd: jobEnded,
  formFor,
});
setUpRecent();
drawCards({ onStart: start, onSample: (job) => (loading = startSample(job).catch(showRefusal)) });

byId("start-model").addEventListener("click", () => start(null));
byId("home").addEventListener("click", () => {
  showView("start");
  byId("start-title").focus();
});
byId("resume").addEventListener("click", () => showView("work"));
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
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.target.closest("a, dialog")) return;
  event.preventDefault();
  solve();
});
addEventListener("hashchange", () => {
  showJob();
  byId("answer-title").focus({ preventScroll: true });
  byId("answer").scrollIntoView();
});

loading = restoreForm().then(() => {
  lastName = currentSource()?.filename;
  showView(currentSource() || draft.asked || jobInAddress() ? "work" : "start");
  refreshPreview();
});
showJob();
