// The goals, in order of importance. The usual ones are in a menu, and the builder makes the others.

import { action, bareMenu, cross, redraw } from "../controls.js";
import { element } from "../dom.js";
import { openBuilder } from "./builder/dialog.js";
import { changed, draft, isPlace } from "./draft.js";
import { numeric, ofBins, ofLines, ofPairs, words } from "./known.js";

const [BUILD, EDIT] = ["#build", "#edit"];

function ofSelect() {
  const { lines } = words();
  const each = (sense, word) => numeric(ofLines()).map(({ text, name }) => [`${sense} ${text}`, `${word} ${name}`]);
  return [
    { group: "Most", choices: [...each("maximize", "Most"), ["maximize count", `Most ${lines}`]] },
    { group: "Least", choices: [...each("minimize", "Least"), ["minimize count", `Fewest ${lines}`]] },
    { group: "Changes", choices: draft.fields.current ? [["minimize moves", "Fewest changes from today"]] : [] },
  ];
}

function ofPlace() {
  const { bin, bins, lines, line } = words();
  const [own, theirs] = [numeric(ofLines()), numeric(ofBins())];
  const each = (columns, choice) => columns.map(({ text, name }) => choice(text, name));
  const ofPair = ({ text, name }) =>
    text === "pair.rank"
      ? [
          ["minimize sum(pair.rank)", "Best choices overall"],
          ["minimize max(pair.rank)", "Best choice for the worst off"],
        ]
      : [
          [`maximize sum(${text})`, `Highest total ${text === "pair.value" ? "score" : name}`],
          [`minimize sum(${text})`, `Lowest total ${text === "pair.value" ? "score" : name}`],
          [`maximize min(${text})`, `Highest ${text === "pair.value" ? "score" : name} for the worst pair`],
        ];
  const moves = [
    ["minimize moves", "Fewest moves"],
    ...each(own, (text, name) => [`minimize moves(${text})`, `Least ${name} moved`]),
  ];
  const placed = [
    ["maximize count", `Most ${lines} placed`],
    ...each(own, (text, name) => [`maximize sum(${text})`, `Most ${name} placed`]),
  ];
  return [
    { group: "Preferences", choices: numeric(ofPairs()).flatMap(ofPair) },
    { group: "Moves", choices: draft.fields.current ? moves : [] },
    { group: "Placing", choices: draft.fields.lower === 0 ? placed : [] },
    {
      group: `The ${bins} in use`,
      choices: [
        ["minimize bins", `Fewest ${bins}`],
        ...each(theirs, (text, name) => [
          `minimize bins(${text.slice("bin.".length)})`,
          `Least ${name} of the ${bins} in use`,
        ]),
      ],
    },
    {
      group: "Evenness",
      choices: [
        ["minimize spread(count)", `Most even number of ${lines}`],
        ...each(own, (text, name) => [`minimize max(sum(${text}))`, `Least ${name} in the fullest ${bin}`]),
        ...each(own, (text, name) => [`minimize spread(sum(${text}))`, `Most even total of ${name}`]),
      ],
    },
    {
      group: `Counted once for each ${line}`,
      choices: [
        ...each(theirs, (text, name) => [`minimize sum(${text})`, `Least ${name}, for each ${line}`]),
        ...each(theirs, (text, name) => [`maximize sum(${text})`, `Most ${name}, for each ${line}`]),
      ],
    },
  ];
}

const usualGoals = () => (isPlace() ? ofPlace() : ofSelect());

/** The menu's words for an objective, if it has any. */
export const goalLabel = (text) =>
  usualGoals()
    .flatMap(({ choices }) => choices)
    .find(([value]) => value === text)?.[1];

function set(index, ...items) {
  draft.objectives.splice(index, 1, ...items);
  changed();
}

function choose(index, value) {
  const fresh = {
    [BUILD]: { spec: { sense: "minimize", terms: [{ form: "sum" }] } },
    [EDIT]: draft.objectives[index],
  };
  if (!fresh[value]) return value ? set(index, { text: value }) : set(index);
  drawObjectives(); // the menu goes back to the goal in force, in case the dialog is canceled
  openBuilder({
    title: "Build a goal",
    confirm: "Use this goal",
    item: fresh[value],
    onDone: (item) => set(index, item),
  });
}

function row(objective, index, all) {
  const label = index ? `Goal ${index + 1}` : "Goal";
  const own = [[BUILD, "Build another goal…"], objective && [EDIT, "Edit this goal…"]];
  const choices = [
    !objective && index ? ["", "Choose…"] : all.length === 1 && ["", "None: any plan that keeps the rules"],
    ...usualGoals(),
    { group: "Other", choices: own.filter(Boolean) },
  ];
  const raise = () => {
    draft.objectives.splice(index - 1, 2, objective, draft.objectives[index - 1]);
    changed();
  };
  return element(
    "li",
    { class: "line" },
    index > 0 && element("span", { class: "hint" }, "then"),
    bareMenu(label, objective?.text, choices, (value) => choose(index, value)),
    index > 0 && objective && action("↑", raise, "icon", `Put goal ${index + 1} earlier`),
    all.length > 1 && cross(`Remove goal ${index + 1}`, () => set(index)),
  );
}

export function drawObjectives(withEmpty = false) {
  const shown = withEmpty || !draft.objectives.length ? [...draft.objectives, null] : draft.objectives;
  function add() {
    drawObjectives(true);
    document.querySelector("#goals li:last-child select").focus();
  }
  redraw(
    "goals",
    element(
      "div",
      { class: "line spread" },
      element("h3", {}, "Goal"),
      shown.at(-1) && action("Add a later goal", add, "link"),
    ),
    element("ol", {}, shown.map(row)),
  );
}
