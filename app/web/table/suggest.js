// Rules that the job and the columns suggest. One that lacks a number opens in the builder.

import { action, redraw } from "../controls.js";
import { element } from "../dom.js";
import { capital } from "../nouns.js";
import { GAP, ruleOf } from "./builder/texts.js";
import { draft } from "./draft.js";
import { PRICE } from "./jobs.js";
import { isCategory, lineColumn, linkColumns, nameColumn, numeric, ofBins, ofLines, words, yesIn } from "./known.js";
import { addRules, buildRule } from "./rules.js";

const FIRST = 6;
const SPENT = /cost|capex|opex|budget|price|spend|salary|fee|weight|hours|days|fte|size/i;
const MUST = /must|mandatory|required|locked|committed/i;
const EXCLUSIVE = /alternat|exclusi|either/i;
const ALONG = /friend|with|budd|partner|near|next|depend|need|requir|prereq/i;
const ATTENDS = /rsvp|attend|coming|active|available|enrol/i;
const AGAINST = /apart|away|separat|never|dislike|clash|n.t\b|rival|avoid|exclu|conflict|enem|\bnot\b/i;
const FAMILY = /family|party|household|sibling|bundle|couple|together/i;
const ROOM = /seat|place|capacity|max|most|load|limit|size|slots/i;
const REPLICATED = /^(app|service|deployment|topic|shard|partition|replica.*)$/i;
const DOMAIN = /rack|zone|region|site|room/i;
let showsAll = false;

const filled = ({ text, empty }) => (empty ? [{ column: text, test: "filled" }] : []);
const is = ({ text }, value) => [{ column: text, test: "==", value }];
const namesOf = (columns) => columns.map(({ name }) => name).join(" or ");
const textsOf = (columns) => columns.map(({ text }) => text);

function columns() {
  const links = linkColumns();
  const used = [
    nameColumn().name,
    draft.fields.current,
    draft.fields.copies,
    draft.fields.choices,
    links.map(({ name }) => name),
  ].flat();
  const own = ofLines().filter(({ name }) => !used.includes(name));
  const like = (pattern, among = own) => among.filter(({ name }) => pattern.test(name));
  const against = like(AGAINST, links);
  const wanted = like(ALONG, links).filter((link) => !against.includes(link));
  // Where a heading does not say which way it is meant, both ways are offered.
  const unclear = links.filter((link) => !against.includes(link) && !wanted.includes(link));
  return { own, like, against, wanted, unclear, numbers: numeric(own) };
}

function forChoosing() {
  const { own, like, against, wanted, unclear, numbers } = columns();
  const { lines } = words();
  const limit = ({ name, text }) => [`Limit the total ${name}`, { form: "sum", column: text }];
  const spent = like(SPENT, numbers);
  const open = numbers.filter(({ text }) => !draft.objectives.some((goal) => goal.text.endsWith(` ${text}`)));
  return [
    (spent.length ? spent : open.slice(0, 3)).map(limit),
    like(MUST)
      .filter(yesIn)
      .map((column) => [
        `Take all where ${column.name} is ${yesIn(column)}`,
        { form: "all", where: is(column, yesIn(column)) },
      ]),
    wanted.map((link) => [`Follow “${link.name}”`, { form: "requires", columns: [link.text] }]),
    against.map((link) => [`Never with its “${link.name}”`, { form: "excludes", columns: [link.text] }]),
    unclear.flatMap(({ name, text }) => [
      [`Only with its “${name}”`, { form: "requires", columns: [text] }],
      [`Never with its “${name}”`, { form: "excludes", columns: [text] }],
    ]),
    like(EXCLUSIVE).map((column) => [
      `At most one of each ${column.name}`,
      { form: "count", value: "1", per: [column.text], where: filled(column) },
    ]),
    like(FAMILY).map(({ name, text }) => [`All of a ${name} or none`, { form: "together", columns: [text] }]),
    own
      .filter((column) => isCategory(column) && !column.empty && !yesIn(column))
      .map(({ name, text }) => [
        `At least one of each ${name}`,
        { form: "count", relation: ">=", value: "1", per: [text] },
      ]),
    [[`Limit the number of ${lines}`, { form: "count" }]],
    spent.length ? open.filter((column) => !spent.includes(column)).map(limit) : [],
  ];
}

function links() {
  const { like, against, wanted, unclear } = columns();
  return [
    against.map((link) => [`Follow “${link.name}”`, { form: "apart from", columns: [link.text] }]),
    wanted.length
      ? [[`With ${namesOf(wanted)}, if possible`, { form: "with any", columns: textsOf(wanted), strength: "prefer" }]]
      : [],
    unclear.flatMap(({ name, text }) => [
      [`With its “${name}”`, { form: "with", columns: [text] }],
      [`Apart from its “${name}”`, { form: "apart from", columns: [text] }],
    ]),
    like(FAMILY).map(({ name, text }) => [`Keep each ${name} together`, { form: "together", columns: [text] }]),
  ];
}

function forGroups() {
  const { own, numbers } = columns();
  const even = { form: "count", relation: "==", basis: "even" };
  return [
    [[`${capital(words().bins)} of equal size`, even]],
    ...links(),
    own
      .filter(isCategory)
      .map((column) => [`Even in ${column.name}`, { ...even, per: [column.text], where: filled(column) }]),
    numbers.map((column) => [
      `Similar average ${column.name}`,
      { ...even, form: "mean", column: column.text, where: filled(column), relation: "within" },
    ]),
  ];
}

/** Limits and matches from the columns that the lines and the bins both have. */
function shared() {
  const { own } = columns();
  const { bin } = words();
  const twin = ({ name, type }) =>
    ofBins()
      .slice(1)
      .find((each) => each.name.toLowerCase() === name.toLowerCase() && each.type === type);
  return own
    .filter(twin)
    .filter(({ name }) => !PRICE.test(name))
    .map((column) =>
      column.type === "number"
        ? [`Within each ${bin}'s ${column.name}`, { form: "sum", column: column.text, basis: twin(column).text }]
        : [
            `Only in its own ${column.name}`,
            { form: "only", where: [{ column: twin(column).text, other: column.text }] },
          ],
    );
}

function forAssigning() {
  const { like } = columns();
  const { bin, line, lines } = words();
  const rooms = like(ROOM, numeric(ofBins()));
  const everyLine = {
    form: "count",
    relation: ">=",
    value: "1",
    per: [ofLines().find(({ name }) => name === nameColumn().name).text],
    across: "overall",
  };
  return [
    rooms.map(({ name, text }) => [`Within each ${bin}'s ${name}`, { form: "count", basis: text }]),
    rooms.length ? [] : [[`Limit the ${lines} in each ${bin}`, { form: "count" }]],
    shared(),
    ofBins()
      .filter(yesIn)
      .map((column) => [
        `One ${column.name} ${bin} for each ${line}`,
        { ...everyLine, where: is(column, yesIn(column)) },
      ]),
    [[`No ${bin} too small to run`, { form: "count", relation: ">=", orZero: true }]],
    ...links(),
  ];
}

function forFilling() {
  const { like, numbers } = columns();
  const { bin, lines } = words();
  const matched = shared();
  const rest = numbers.filter(({ text }) => !matched.some(([, spec]) => spec.column === text));
  return [
    matched,
    rest.slice(0, 4).map(({ name, text }) => [`Limit the ${name} in each ${bin}`, { form: "sum", column: text }]),
    like(REPLICATED).map(({ name, text }) => [
      `At most one of each ${name} in a ${bin}`,
      { form: "count", value: "1", per: [text] },
    ]),
    like(REPLICATED).flatMap(({ name, text }) =>
      like(DOMAIN, ofBins())
        .filter((domain) => !lineColumn(domain.name))
        .map((domain) => [
          `At most one of each ${name} in a ${domain.name}`,
          { form: "count", value: "1", per: [text], across: domain.text },
        ]),
    ),
    ...links(),
    draft.fields.current
      ? [[`The same number of ${lines} in each ${bin}`, { form: "count", relation: "==", basis: "even" }]]
      : [],
    draft.fields.current ? [["Limit the moves", { form: "moves" }]] : [],
    [[`Limit the ${lines} in each ${bin}`, { form: "count" }]],
  ];
}

/** Those who said no are no part of any job. */
const absent = () =>
  columns()
    .like(ATTENDS)
    .flatMap((column) =>
      column.values
        .filter((value) => /^(no?|false|declined)$/i.test(value))
        .map((value) => [
          `Leave out those whose ${column.name} is ${value}`,
          { form: "ignore", where: is(column, value) },
        ]),
    );

const SUGGESTED = {
  choose: forChoosing,
  groups: forGroups,
  assign: forAssigning,
  pack: forFilling,
  rebalance: forFilling,
};

/** What a rule is about, whatever its limit. */
const subject = ({ form, column, columns, per = [], where = [], orZero, across }) =>
  JSON.stringify([
    form,
    column,
    columns,
    per,
    where.filter(({ test }) => test !== "filled").map((each) => each.column),
    Boolean(orZero),
    across || null,
  ]);

export function drawSuggestions() {
  const taken = new Set(draft.rules.flatMap(({ text, spec }) => [text, spec && subject(spec)]));
  const open = [absent(), ...SUGGESTED[draft.job]()]
    .flat()
    .filter(([, spec]) => !taken.has(subject(spec)) && !taken.has(ruleOf(spec).text));
  const chip = ([label, spec]) => {
    const isWhole = !ruleOf(spec).text.includes(GAP);
    const node = action(
      isWhole ? label : `${label}…`,
      () => (isWhole ? addRules(ruleOf(spec)) : buildRule(spec)),
      "chip",
    );
    node.dataset.key = "suggestion"; // the focus passes to the next one
    return node;
  };
  const shown = showsAll || open.length <= FIRST + 1 ? open : open.slice(0, FIRST);
  const more = () => {
    showsAll = true;
    drawSuggestions();
  };
  redraw(
    "suggestions",
    open.length > 0 &&
      element(
        "div",
        { class: "chips", role: "group", "aria-label": "Suggested rules" },
        shown.map(chip),
        shown.length < open.length && action(`${open.length - shown.length} more`, more, "link"),
      ),
  );
}
