// The builder's fields for a measure, its limit, its conditions and its groups. Each takes the part of a spec that it
// is about, and `edit`, which makes a listener that sets one of that part's members.

import { action, check, checks, cross, entry, menu } from "../../controls.js";
import { element } from "../../dom.js";
import { draft, isPlace } from "../draft.js";
import { asChoices, isCategory, numeric, ofBins, ofLines, ofPairs, words } from "../known.js";
import { columnText } from "../words.js";

const RELATIONS = [
  ["<=", "at most"],
  [">=", "at least"],
  ["==", "exactly"],
  ["within", "close to"],
  ["between", "between"],
];
const OPERATORS = [
  ["", "nothing"],
  ["*", "times"],
  ["/", "divided by"],
  ["+", "plus"],
  ["-", "minus"],
];
const ORDERED = [
  ["<=", "is at most"],
  [">=", "is at least"],
  ["<", "is below"],
  [">", "is above"],
];
/** With more values than these, a value is typed and not picked. A table's profile lists no more. */
const LISTED = 30;

const everyColumn = () => [...ofLines(), ...ofBins(), ...ofPairs()];
export const columnOf = (text) => everyColumn().find((column) => column.text === text);
export const isWholePlan = ({ form }) => form === "moves" || form === "bins";

/** Columns that differ only in their last word or number, as one pattern each. */
function patterns(columns, prefix = "") {
  const stems = Map.groupBy(columns, ({ name }) => /^(.{2,}[ _]|\D+(?=\d+$))/.exec(name)?.[1]);
  const shared = [...stems].filter(([stem, members]) => stem && members.length > 1);
  return shared.map(([stem]) => [prefix + columnText(`${stem}*`), `each of ${stem}…`]);
}

export function measureFields(spec, edit) {
  const { form } = spec;
  const numbers = asChoices(numeric(everyColumn()));
  if (form === "count") return [];
  if (isWholePlan(spec)) {
    const columns = asChoices(numeric(form === "moves" ? ofLines() : ofBins()));
    const own = columns.map(([text, label]) => [text.replace(/^bin\./, ""), label]);
    return menu("Measured by", spec.column, [["", "their number"], ...own], edit(spec, "column"));
  }
  if (form === "distinct")
    return [
      menu("Column", spec.column, asChoices(ofLines()), edit(spec, "column")),
      check("A cell may list several", spec.each, edit(spec, "each")),
    ];
  return [
    menu("Column", spec.column, [...numbers, ...patterns(numeric(ofLines()))], edit(spec, "column")),
    menu("Combined with", spec.operator, OPERATORS, edit(spec, "operator")),
    spec.operator && menu("Second column", spec.other, numbers, edit(spec, "other")),
  ];
}

function bases(spec) {
  const { bin, lines } = words();
  if (isWholePlan(spec) || spec.form === "distinct") return [["number", "a number"]];
  const isMean = spec.form === "mean";
  const ofTheBins = numeric(ofBins());
  const shares = ofTheBins.filter(({ max }) => Number(max) <= 1);
  return [
    ["number", "a number"],
    isPlace() && ["even", isMean ? "the overall average" : "an even share"],
    ["total", isMean ? "% of the overall average" : "% of the whole table"],
    !isMean && ["plan", isPlace() ? `% of all in the ${bin}` : `% of the chosen ${lines}`],
    ...asChoices(ofTheBins),
    ...(spec.column?.includes("*") ? patterns(ofTheBins, "bin.") : []),
    ...shares.map(({ text, label }) => [`${text} of total`, `${label}, as a share of the total`]),
    { group: "Each group's own value of", choices: asChoices(numeric(ofLines())) },
  ];
}

export function limitFields(spec, edit) {
  const { relation = "<=", basis = "number" } = spec;
  const isTyped = ["number", "total", "plan"].includes(basis);
  const hasAmount =
    isTyped ||
    (basis === "even" && !["==", "within"].includes(relation)) ||
    (basis.startsWith("bin.") && !basis.endsWith(" of total"));
  const amount = (name, label) =>
    entry(
      basis === "number" ? label : isTyped ? `${label}, %` : `${label}, % of that`,
      spec[name],
      edit(spec, name, true),
      {
        placeholder: isTyped ? "" : "100",
      },
    );
  return [
    menu("Must be", relation, RELATIONS, edit(spec, "relation")),
    menu("Limit given as", basis, bases(spec), edit(spec, "basis")),
    hasAmount && amount("value", relation === "between" ? "From" : "Limit"),
    relation === "within" && entry("Give or take", spec.within, edit(spec, "within", true)),
    hasAmount && relation === "between" && amount("upper", "To"),
    relation !== "<=" &&
      ["sum", "count"].includes(spec.form) &&
      basis !== "even" &&
      check("Or else none at all", spec.orZero, edit(spec, "orZero")),
  ];
}

function conditionFields(condition, edit, { columns, comparable }) {
  const { test = "==" } = condition;
  const column = columnOf(condition.column);
  const isListed = column && column.type === "text" && column.distinct <= LISTED;
  const values = (column?.values ?? []).map((value) => [value, value]);
  const tests = [
    ["==", "is"],
    ["!=", "is not"],
    ...(isListed
      ? [
          ["in", "is one of"],
          ["not in", "is none of"],
        ]
      : []),
    ...ORDERED,
    ["empty", "is empty"],
    ["filled", "is not empty"],
  ];
  const pick = (text) => {
    Object.assign(condition, { test: "==", value: "", values: [], other: "" });
    edit(condition, "column")(text);
  };
  const { line } = words();
  const mayCompare = comparable && condition.column?.startsWith("bin.");
  const others = [["", "a value"], ...ofLines().map(({ text, label }) => [text, `the ${line}'s ${label}`])];
  const value = () => {
    if (test === "empty" || test === "filled") return [];
    if (test.endsWith("in")) return checks("Values", condition.values ?? [], values, edit(condition, "values"));
    return [
      mayCompare && menu("Compared with", condition.other, others, edit(condition, "other")),
      !condition.other &&
        (isListed && /^[=!]=$/.test(test)
          ? menu("Value", condition.value, values, edit(condition, "value"))
          : entry("Value", condition.value, edit(condition, "value", true), { offered: column?.values })),
    ];
  };
  return [
    menu("Where", condition.column, asChoices(columns), pick),
    menu("Test", test, tests, edit(condition, "test")),
    value(),
  ];
}

/** A rule that is `needy` is nothing without a condition. In one that is `comparable`, a bin's cell may meet a line's. */
export function whereFields(spec, edit, { columns = everyColumn(), needy = false, comparable = false } = {}) {
  if (needy && !spec.where?.length) spec.where = [{}];
  const conditions = spec.where ?? [];
  const row = (condition, index) =>
    element(
      "div",
      { class: "row wide" },
      conditionFields(condition, edit, { columns, comparable }),
      conditions.length > needy &&
        cross("Remove this condition", () => edit(spec, "where")(conditions.toSpliced(index, 1))),
    );
  const label = conditions.length ? "Add another condition" : words().say("Only for some lines…");
  return [conditions.map(row), action(label, () => edit(spec, "where")([...conditions, {}]), "link wide")];
}

export function groupFields(spec, edit, { withSome = true, withBins = true } = {}) {
  const { say, bin } = words();
  const per = spec.per ?? [];
  const lists = ofLines().filter(({ type, values }) => type === "text" && values.some((value) => /[,;]/.test(value)));
  const choices = [
    ["", "no column"],
    ...asChoices(ofLines()),
    ...lists.map(({ text, label }) => [`each ${text}`, `each thing listed in ${label}`]),
  ];
  const setPer = (index) => (text) => edit(spec, "per")(per.toSpliced(index, 1, text).filter(Boolean));
  const groups = ofBins()
    .slice(1)
    .filter((column) => column.type === "text" || isCategory(column));
  const across = [
    ["", `each ${bin}`],
    ...groups.map(({ text, name }) => [text, say(`all bins of each `) + name]),
    ["overall", say("all bins together")],
  ];
  return [
    isPlace() && withBins && menu("Counted in", spec.across, across, edit(spec, "across")),
    [...per, ""]
      .slice(0, 3)
      .map((text, index) => menu(index ? "And for each" : "Separately for each", text, choices, setPer(index))),
    withSome && per.length > 0 && check("It is enough that one of them meets it", spec.some, edit(spec, "some")),
  ];
}

/** The measures that the job has, as choices for `form`. */
export function measureChoices() {
  const { say } = words();
  return [
    ["sum", "a total"],
    ["count", say("the number of lines")],
    ["mean", "an average"],
    ["distinct", "the number of different values"],
    draft.fields.current && ["moves", isPlace() ? "the moves" : "the changes from today"],
    isPlace() && ["bins", say("the bins in use")],
  ].filter(Boolean);
}
