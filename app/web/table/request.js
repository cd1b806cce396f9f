// Between the draft and a request: writing one, and filling the draft from one.

import { entries, stringify } from "../json.js";
import { asSent, draft, isPlace, numberOrText, resetDraft, tables } from "./draft.js";
import { jobOf } from "./jobs.js";
import { binNames, binTable, words } from "./known.js";
import { rulesIn } from "./rules.js";

/** What the user has yet to give, as a sentence, or null. */
export function missingChoice(rules = draft.rules) {
  const { bins } = words();
  if (isPlace()) {
    if (draft.binsFrom === "table" && !tables.bins) return `Open the table of ${bins}.`;
    if (draft.binsFrom === "count" ? !draft.binCount : draft.binsFrom !== "unlimited" && !binNames().length)
      return draft.binsFrom === "count" ? `Say how many ${bins} there are.` : `Name the ${bins}.`;
    if (draft.pairsFrom === "table" && !tables.pairs) return "Open the table of scores.";
    if (draft.pairsFrom === "choices" && !draft.fields.choices?.length) return "Tick the columns with the choices.";
  }
  return rules.length || draft.objectives.length ? null : "Choose a goal, or add a rule.";
}

/** One objective goes in the field that every release has. */
function objectiveFields(objectives) {
  const texts = objectives.map(({ text }) => text);
  const [, sense, measure] = (texts.length === 1 && /^(maximize|minimize) (.*)/s.exec(texts[0])) || [];
  return sense ? { [sense]: measure } : texts.length ? { objectives: texts } : {};
}

/** The request as JSON. The tables go in as the texts that the service wrote, so that no change copies their cells. */
export function tableBody(
  rules = asSent().rules.map(({ text }) => text),
  objectives = asSent().objectives,
  fields = {},
) {
  const problem = {
    kind: isPlace() ? "place" : "select",
    ...draft.fields,
    ...fields,
    rules,
    ...objectiveFields(objectives),
  };
  const given = { [isPlace() ? "items" : "table"]: tables.lines.json.table, reading: tables.lines.json.reading };
  const add = (name, table) =>
    table && Object.assign(given, { [name]: table.json.table, [`${name}_reading`]: table.json.reading });
  if (isPlace()) {
    add("bins", binTable());
    add("pairs", { table: tables.pairs, columns: tables.lines }[draft.pairsFrom]);
    if (draft.binsFrom === "count") problem.bins = numberOrText(draft.binCount);
    else if (!["table", "unlimited"].includes(draft.binsFrom)) problem.bins = binNames();
  }
  const members = (object) =>
    Object.entries(object).map(([name, value]) => [
      `,${stringify(name)}:`,
      value instanceof Blob ? value : stringify(value),
    ]);
  return new Blob(
    [`{"problem":${stringify(problem).slice(0, -1)}`, members(given), "}", members(draft.extras), "}"].flat(2),
  );
}

/** The request's tables are already in `tables`. `pairsAreLines` says that its pairs are the lines' own table. */
export function fillFrom({ problem, ...extras }, pairsAreLines) {
  const { kind, maximize, minimize, objectives, rules, bins, ...fields } = problem;
  const single = Object.entries({ maximize, minimize }).flatMap(([sense, text]) => (text ? [`${sense} ${text}`] : []));
  const items = (texts) => (Array.isArray(texts) ? texts : rulesIn(String(texts ?? ""))).map((text) => ({ text }));
  for (const name of ["pin", "blanks"])
    if (fields[name]?.constructor === Object) fields[name] = Object.fromEntries(entries(fields[name]));
  const goals = items(objectives ?? single);
  const wishes = goals.splice(1 + goals.findLastIndex(({ text }) => !/^\s*prefer\b/i.test(text)));
  resetDraft({
    job: jobOf(problem, tables.pairs || pairsAreLines),
    fields: Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null)),
    objectives: goals,
    rules: [...items(rules), ...wishes.map((wish) => ({ ...wish, isLate: true }))],
    binsFrom: tables.bins ? "table" : Array.isArray(bins) ? "names" : bins ? "count" : "unlimited",
    binCount: typeof bins === "number" ? String(bins) : "",
    binNames: Array.isArray(bins) ? bins : "",
    pairsFrom: fields.choices ? "choices" : pairsAreLines ? "columns" : tables.pairs ? "table" : "none",
    extras,
    headings: null,
  });
}
