// What the tolerances allow, in the rows' own units. The service works it out, as it would for a solve.

import * as api from "./api.js";
import { button, byId, element, fill, message, paged, remarks } from "./dom.js";
import { SIGNS, shown } from "./numbers.js";
import { currentOptions, markRefused, showDefaults } from "./options.js";
import { currentSource } from "./source.js";

const PAUSE = 200;
const UNASKED = 2_000_000;
/** Counts changes, so that an answer to an older question is dropped. */
let version = 0;
let timer;
let asking = Promise.resolve();

/** The arguments of a call to preview or to solve, or null where there is no problem yet. */
export function currentRequest() {
  const source = currentSource();
  return source && [source.body, { ...currentOptions(), ...(source.filename && { filename: source.filename }) }];
}

export function showRefusal(error) {
  fill("request-error", error && message(error.status === 401 ? "plain" : "bad", error.message));
  markRefused(error?.errors ?? []);
}

/** Call after any change. A large file is uploaded for a preview only when the user asks. */
export function refreshPreview() {
  clearTimeout(timer);
  const mine = ++version;
  const source = currentSource();
  const start = () => {
    byId("preview").setAttribute("aria-busy", true);
    timer = setTimeout(() => (asking = asking.then(() => ask(mine))), PAUSE);
  };
  if (source && source.body.size <= UNASKED) return start();
  showRefusal(null);
  settle(source && button("Read this large file, and show what the tolerances allow", start));
}

async function ask(mine) {
  if (mine !== version) return;
  try {
    const preview = await api.preview(...currentRequest());
    if (mine !== version) return;
    showRefusal(null);
    showDefaults(preview);
    settle(...allowances(preview), ...remarks(preview));
  } catch (error) {
    if (mine !== version) return;
    showRefusal(error);
    settle();
  }
}

function settle(...content) {
  byId("preview").removeAttribute("aria-busy");
  fill("preview", content);
}

function allowances({ rows, row_count }) {
  if (!row_count) return [element("p", { class: "hint" }, "This problem has no rows, so nothing can bend.")];
  const headings = ["Row", "Limit", "May bend"].map((title) => element("th", { scope: "col" }, title));
  const body = element("tbody");
  const footer = paged(body, rows, line, { first: 5, total: row_count, rest: "" });
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  return [table, footer];
}

function line({ name, relation, rhs, tolerance }) {
  const way = { "<=": "over", ">=": "under", "==": "either way" }[relation];
  const bend = tolerance === "0" ? ["not at all"] : [element("strong", {}, shown(tolerance)), ` ${way}`];
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, name),
    element("td", {}, rhs === null ? "best makespan" : `${SIGNS[relation]}\u00a0${shown(rhs)}`),
    element("td", {}, bend),
  );
}
