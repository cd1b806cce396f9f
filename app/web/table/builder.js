// Menus that write a rule's text, for those who do not know the grammar.

import { byId, fill, offer, option } from "../dom.js";
import { inUnit } from "../numbers.js";
import { holds } from "./columns.js";
import { columnText, numberColumns, valueText } from "./words.js";

const MEASURES = { sum: "Limit a total", mean: "Limit an average", count: "Limit the number of lines" };
const FORMS = {
  select: { ...MEASURES, all: "Always choose", none: "Never choose", balance: "Balance two groups" },
  place: { ...MEASURES, together: "Keep together", only: "Only in matching bins", stay: "Do not move" },
};
const control = (name) => byId(`rule-${name}`);
const value = (name) => control(name).value.trim();
const show = (name, visible) => (control(name).parentElement.hidden ||= !visible);
let [mode, lines, bins] = [];

const columnIn = (name) => lines.columns.find((column) => column.name === control(name).value);

export function offerColumns(...given) {
  [mode, lines, bins] = given;
  if (mode in FORMS) refresh();
}

function refresh() {
  const named = (columns) => columns.map(({ name }) => option(name));
  const forms = Object.entries(FORMS[mode]).filter(([form]) => form !== "only" || bins);
  offer(
    control("form"),
    forms.map((pair) => option(...pair)),
  );
  const form = value("form");
  offer(control("column"), named(["together", "only"].includes(form) ? lines.columns : numberColumns(lines)));
  offer(control("bin-column"), named(bins?.columns ?? []));
  offer(control("groups"), named(lines.columns.filter(({ distinct }) => distinct === 2)));
  offer(control("per"), option("", mode === "place" ? "bin" : "the whole table"), named(lines.columns));
  offer(control("where"), option("", form in MEASURES ? "all lines" : "choose a column"), named(lines.columns));
  offer(
    control("basis"),
    bases(form).map((pair) => option(...pair)),
  );
  offerMatches();

  for (const field of byId("builder").querySelectorAll("[data-forms]"))
    field.hidden = !field.dataset.forms.split(" ").includes(form);
  show("value", isTyped());
  show("upper", isTyped() && value("relation") === "between");
  for (const name of ["test", "match"]) show(name, value("where"));
  const column = ["sum", "mean"].includes(form) && columnIn("column");
  const total =
    form === "sum" && column?.total !== null && column && `, and totals ${inUnit(column.total, column.unit)}`;
  fill("rule-facts", column && [`${column.name} runs from ${holds(column)}`, total, "."]);
  fill("rule-text", ruleText());
}

let matchesOf;
function offerMatches() {
  if (matchesOf === columnIn("where")) return;
  // The same column comes again whenever the table is read anew, and what was typed for it still holds.
  if (matchesOf?.name !== columnIn("where")?.name) [control("match").value, control("test").value] = ["", "=="];
  matchesOf = columnIn("where");
  for (const test of control("test").options) test.disabled = /[<>]/.test(test.value) && matchesOf?.type !== "number";
  fill(
    "rule-matches",
    (matchesOf?.values ?? []).map((each) => option(each)),
  );
}

const isTyped = () => ["number", "share"].includes(value("basis"));

/** The ways to give a limit, as pairs of a value and its label. */
function bases(form) {
  const typed = [
    ["number", "a number"],
    ["share", form === "mean" ? "% of the overall average" : "% of the total"],
  ];
  if (mode !== "place" || value("relation") === "between") return typed;
  const ofBins = numberColumns(bins).flatMap(({ name, max }) => [
    [`bin.${columnText(name)}`, `the bin's ${name}`],
    ...(Number(max) <= 1 ? [[`bin.${columnText(name)} of total`, `the bin's ${name} of the total`]] : []),
  ]);
  return [...typed, ["even", "an even share"], ...ofBins];
}

/** The rule so far. What is still missing shows as "…". */
function ruleText() {
  const form = value("form");
  const name = (menu) => (control(menu).value ? columnText(control(menu).value) : "…");
  const isNumber = columnIn("where")?.type === "number";
  const match = value("match") ? (isNumber ? value("match") : valueText(value("match"))) : "…";
  const where = `where ${name("where")} ${value("test")} ${match}`;
  if (["all", "none", "stay"].includes(form)) return `${form} ${where}`;
  if (form === "together") return `together by ${name("column")}`;
  if (form === "only") return `only where bin.${name("bin-column")} == ${name("column")}`;
  if (form === "balance") return `balance ${name("column")} by ${name("groups")} within ${value("within") || "…"} sd`;

  const limit = (input) => {
    if (!isTyped()) return value("basis");
    const amount = value(input) || "…";
    return value("basis") === "share" ? `${amount.replace(/\s*%$/, "")}% of total` : amount;
  };
  return [
    form === "count" ? "count" : `${form}(${name("column")})`,
    value("relation") === "between"
      ? `between ${limit("value")} and ${limit("upper")}`
      : `${value("relation")} ${limit("value")}`,
    value("where") && where,
    value("per") && `per ${name("per")}`,
    value("bend") && `bend ${value("bend")}`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** The first field on show that the rule needs and that is empty. */
function firstMissing() {
  const needed = [
    "column",
    "groups",
    "within",
    "value",
    "upper",
    ...(value("form") in MEASURES ? [] : ["where"]),
    "match",
  ];
  return needed.map(control).find((each) => !each.parentElement.hidden && !each.value.trim());
}

export function setUpBuilder(onAdd) {
  function add() {
    const missing = firstMissing();
    if (missing) return missing.focus();
    onAdd(ruleText());
    for (const name of ["value", "upper", "bend", "per", "where"]) control(name).value = "";
    control("basis").value = "number";
    refresh();
    control("form").focus();
  }
  byId("builder").addEventListener("input", refresh);
  byId("builder").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || !event.target.matches("input")) return;
    event.preventDefault();
    add();
  });
  control("add").addEventListener("click", add);
}
