// The list of recent jobs. Each is a link to `#job=ID`, so it can be bookmarked and the back button works.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { byId, element, fill } from "../dom.js";
import { rounded, shown } from "../numbers.js";
import { isTable, label } from "./outcome.js";

const [FIRST, MOST] = [5, 1000];
const QUESTIONS = ["why", "alternatives", "compare"];
const WHILE_UNFINISHED = 3000;
let wanted = FIRST;
let turn = 0;
let timer;

export const jobInAddress = () => /^#job=(\w+)$/.exec(location.hash)?.[1] ?? null;

export async function refreshRecent() {
  const mine = ++turn;
  clearTimeout(timer);
  const page = await api
    .jobsBlob(wanted)
    .then((blob) => digest("plain", blob))
    .catch((error) => error);
  if (mine !== turn) return;
  const { next_cursor } = page;
  const jobs = page.jobs?.filter(({ kind }) => !QUESTIONS.includes(kind)) ?? [];
  if (page.passing || jobs.some((job) => !job.finished_at)) timer = setTimeout(refreshRecent, WHILE_UNFINISHED);
  if (page.passing) return;
  const focused = byId("jobs").contains(document.activeElement) && document.activeElement.hash;
  fill("jobs", jobs.map(line));
  [...byId("jobs").querySelectorAll("a")].find((link) => link.hash === focused)?.focus({ preventScroll: true });
  byId("recent").hidden = !jobs.length;
  byId("older").hidden = !next_cursor || wanted === MOST;
}

function line({ id, kind, filename, status, outcome, limit, objective, created_at }) {
  const { word, tone } = label({ status, outcome, limit, solved: objective !== null });
  const when = new Date(created_at).toLocaleString(undefined, {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  });
  const link = element(
    "a",
    { href: `#job=${id}`, "aria-current": id === jobInAddress() },
    element("span", { class: `badge ${tone}` }, word),
    element("span", { class: "name" }, filename ?? kind),
    element("span", { class: "amount" }, objective !== null && (isTable(kind) ? rounded : shown)(objective)),
    element("time", { class: "hint", datetime: created_at }, when),
  );
  return element("li", {}, link);
}

export function setUpRecent() {
  byId("older").addEventListener("click", () => {
    wanted = Math.min(MOST, wanted * 4);
    refreshRecent();
  });
}
