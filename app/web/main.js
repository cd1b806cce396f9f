// Wires the page together.

import * as api from "./api.js";
import { byId, element } from "./dom.js";
import { EXAMPLES, contentOf } from "./examples.js";
import { follow, setUpJob } from "./job.js";
import { setUpKey } from "./key.js";
import { setOptions, setUpOptions } from "./options.js";
import { currentRequest, refreshPreview, showRefusal } from "./preview.js";
import { jobInAddress, refreshRecent, setUpRecent } from "./recent.js";
import { fileRead, load, setUpSource } from "./source.js";

const [form, menu] = [byId("request"), byId("example")];
/** The example on show, if any. Its options leave with it, while those that the user typed stay for the next file. */
let example = null;
let loading = Promise.resolve();

function describe(chosen, about) {
  example = chosen;
  menu.value = chosen?.name ?? "";
  byId("about").textContent = about ?? "";
  refreshPreview();
}

async function pickExample(chosen) {
  if (!(await load(contentOf(chosen), chosen.name))) return;
  setOptions(chosen.options ?? {});
  describe(chosen, chosen.about);
}

function editProblem() {
  menu.value = ""; // so that picking the example again restores it
  refreshPreview();
}

function replaceProblem(filename) {
  if (example?.options) setOptions({});
  describe(null, byId("text").hidden ? "" : filename);
}

async function editRequest(request) {
  if (!(await load(request, "request.json"))) return;
  setOptions({});
  describe(null, "The job's request, with its options written in.");
  byId(byId("text").hidden ? "detach" : "text").focus();
}

async function solve() {
  const control = byId("solve");
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", true);
  try {
    await Promise.all([loading, fileRead()]);
    const request = currentRequest();
    if (!request) throw new Error("Pick an example, paste a problem or open a file first.");
    const { id } = await api.submit(...request);
    showRefusal(null);
    location.hash = `job=${id}`;
  } catch (error) {
    showRefusal(error);
    if (error.status !== 401) byId("request-error").scrollIntoView({ block: "nearest" });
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
setUpSource({ onEdit: editProblem, onReplace: replaceProblem, onError: showRefusal });
setUpOptions(refreshPreview);
setUpJob({ onStatus: refreshRecent, onEdit: editRequest });
setUpRecent();

menu.append(...EXAMPLES.map(({ name, label }) => element("option", { value: name }, label)));
menu.addEventListener("change", () => {
  const chosen = EXAMPLES.find(({ name }) => name === menu.value);
  if (chosen) loading = pickExample(chosen).catch(showRefusal);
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

loading = pickExample(EXAMPLES[0]).catch(showRefusal);
showJob();
