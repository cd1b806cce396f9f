// What each limit may bend and why, in its own units. The service works it out, as it would for a solve.

import * as api from "../api.js";
import { button, byId, element, fill, message, paged, remarks } from "../dom.js";
import { fromRow, isZero, nearerSide, stated, wayOf } from "../limit.js";
import { count, percent, shareOf, shown } from "../numbers.js";
import { isShownWithColumns } from "../table/columns.js";
import { drawCures, offerCures } from "../table/cures.js";
import { draft, tables } from "../table/draft.js";
import { showRuleErrors, showRulePreviews } from "../table/rules.js";
import { hasRules } from "../table/task.js";
import { numberColumns } from "../table/words.js";
import { markRefused, showDefaults } from "./options.js";
import { Unfinished, currentRequest, readProblem } from "./problem.js";

const PAUSE = 200;
/** Each preview uploads the problem, so a larger one waits until the user asks. A table needs its previews more. */
const UNASKED = { model: 2_000_000, table: 10_000_000 };
const ERRORS_SHOWN = 10;
/** Counts changes, so that an answer to an older question is dropped. */
let version = 0;
let timer;
let asking = Promise.resolve();
let onRead;

/** `listener` follows each reading of the problem. */
export const setUpPreview = (listener) => (onRead = listener);

/**
 * A rule's mistake is shown at the rule, the other faults of a table below the rules or beside its file, and the rest
 * above Solve. Returns the element that holds the message.
 */
export function showRefusal(error) {
  const errors = error?.errors ?? [];
  const outsideRules = showRuleErrors(errors);
  const others = offerCures(hasRules() ? outsideRules : []).concat(hasRules() ? [] : outsideRules);
  markRefused(errors);
  if (hasRules()) drawCures();
  const inRules = errors.length - outsideRules.length;
  const next = inRules ? "A rule has a mistake." : others.length < errors.length && "Some cells need your word.";
  fill("unfinished", error instanceof Unfinished ? error.message : next);
  const isInTable = hasRules() && others.some(({ path }) => path.startsWith("problem"));
  const place = error?.inReading ? "reading-error" : isInTable ? "rule-error" : "request-error";
  for (const each of ["reading-error", "rule-error", "request-error"]) fill(each);
  if (error instanceof Unfinished || (errors.length && !others.length)) return byId("cures");
  const tone = error?.status === 401 ? "plain" : "bad";
  const isPlain = place !== "request-error";
  fill(place, error && message(tone, errors.length ? listed(others, isPlain) : error.message));
  return byId(place);
}

/** `isPlain` leaves out the fields of a request that the user never wrote. */
function listed(errors, isPlain) {
  const lines = errors.slice(0, ERRORS_SHOWN).map(({ path, message: text }) => {
    const where = isPlain ? path.replace(/^(problem\.)?(table$|items$)?/, "") : path;
    return where ? `${where}: ${text}` : text[0].toUpperCase() + text.slice(1);
  });
  if (errors.length > ERRORS_SHOWN) lines.push(`And ${count(errors.length - ERRORS_SHOWN)} more.`);
  return lines.map((line) => element("p", {}, line));
}

/** Call after any change. `asked` says that the user wants a preview whatever it takes. */
export function refreshPreview(asked = false) {
  clearTimeout(timer);
  const mine = ++version;
  byId("preview").setAttribute("aria-busy", true);
  timer = setTimeout(() => (asking = asking.then(() => ask(mine, asked))), PAUSE);
}

/** Promises what the service makes of the table with only these rules, whatever is to be done about its empty cells. */
export async function previewOfRules(rules) {
  const gaps = numberColumns(tables.lines).flatMap(({ name, empty }) => (empty ? [[name, 0]] : []));
  const blanks = { ...Object.fromEntries(gaps), ...draft.fields.blanks };
  return api.preview(...currentRequest(rules, [], gaps.length ? { blanks } : {}));
}

/** While some cells wait for their cure, the rules can mostly still be put in words. */
async function wordRules(mine) {
  const texts = draft.rules.map(({ text }) => text);
  const preview = await previewOfRules(texts).catch(() => null);
  if (preview && mine === version) showRulePreviews(preview, texts);
}

async function ask(mine, asked) {
  if (mine !== version) return;
  try {
    await readProblem().finally(onRead);
    if (mine !== version) return;
    const [body, query] = currentRequest();
    const texts = draft.rules.map(({ text }) => text);
    if (!asked && body.size > UNASKED[hasRules() ? "table" : "model"]) {
      showRefusal(null);
      return settle(button("Read this large problem, and show what its limits may bend", () => refreshPreview(true)));
    }
    const preview = await api.preview(body, query);
    if (mine !== version) return;
    showRefusal(null);
    showDefaults(preview);
    if (!hasRules()) {
      const notes = preview.notes.filter((note) => !isShownWithColumns(note));
      return settle(allowances(preview), remarks({ ...preview, notes }));
    }
    settle();
    const others = showRulePreviews(preview, texts);
    fill("rule-remarks", remarks({ warnings: others.filter((each) => !isShownWithColumns(each)) }));
  } catch (error) {
    if (mine !== version) return;
    showRefusal(error);
    settle();
    if (hasRules() && error.status === 422) await wordRules(mine);
  }
}

function settle(...content) {
  byId("preview").removeAttribute("aria-busy");
  fill("preview", content);
  fill("rule-remarks");
}

function allowances({ rows, row_count }) {
  if (!row_count) return element("p", { class: "hint" }, "This problem has no limits, so nothing can bend.");
  const headings = ["Name", "Limit", "May bend"].map((title) => element("th", { scope: "col" }, title));
  const body = element("tbody");
  const footer = paged(body, rows, line, { first: 5, total: row_count });
  const table = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  return [element("div", { class: "scroller whole" }, table), footer];
}

function line(row) {
  const limit = fromRow(row);
  const { name, allowed, reason } = limit;
  const isLoad = row.rhs === null;
  const share = !isLoad && shareOf(allowed, nearerSide(limit));
  const below = (text) => text && element("div", { class: "hint" }, text);
  const bend = isZero(allowed)
    ? "not at all"
    : [element("strong", {}, shown(allowed)), ` ${isLoad ? "over" : wayOf(limit)}`];
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, element("div", { class: "name" }, name), below(reason)),
    element("td", { class: "limit" }, isLoad ? "best makespan" : stated(limit)),
    element("td", {}, element("div", { class: "allowed" }, bend), below(share && percent(share))),
  );
}
