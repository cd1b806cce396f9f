// The menu of objectives. A choice's value is the request's field and its text, such as "maximize Benefit".

import { byId, element, offer, option } from "../dom.js";
import { columnText, numberColumns } from "./words.js";

const menu = byId("objective");

export function setObjective({ maximize, minimize }) {
  menu.replaceChildren(option(maximize ? `maximize ${maximize}` : minimize ? `minimize ${minimize}` : ""));
}

/** The problem's field, if there is an objective. */
export function objectiveField() {
  const [, sense, text] = /^(\w+) (.*)/s.exec(menu.value) ?? [];
  return sense && { [sense]: text };
}

/** A choice that the menu has no words for stays as it is written, and the service says whether it still makes sense. */
export function offerObjectives(mode, lines, bins, hasCurrent) {
  const groups = mode === "place" ? ofPlace(lines, bins, hasCurrent) : ofSelect(lines);
  const isOwn = menu.value && !groups.some(([, choices]) => choices.some(([value]) => value === menu.value));
  const options = (choices) => choices.map(([value, label]) => option(value, label));
  offer(
    menu,
    option("", "None: any plan that keeps the rules"),
    isOwn && option(menu.value),
    groups.map(([label, choices]) => choices.length > 0 && element("optgroup", { label }, options(choices))),
  );
}

const byColumn = (table, choice) => numberColumns(table).map(({ name }) => choice(name, columnText(name)));

function ofSelect(lines) {
  const choices = (sense, word, ofCount) => [
    ...byColumn(lines, (name, text) => [`${sense} ${text}`, `${word} ${name}`]),
    [`${sense} count`, ofCount],
  ];
  return [
    ["Maximise", choices("maximize", "Most", "Most lines")],
    ["Minimise", choices("minimize", "Least", "Fewest lines")],
  ];
}

function ofPlace(lines, bins, hasCurrent) {
  const moved = byColumn(lines, (name, text) => [`minimize moves(${text})`, `Least ${name} moved`]);
  const fullest = byColumn(lines, (name, text) => [`minimize max(sum(${text}))`, `Least ${name} in the fullest bin`]);
  const ofBins = (sense, word) =>
    byColumn(bins, (name, text) => [`${sense} sum(bin.${text})`, `${word} ${name} of the lines' bins`]);
  return [
    ["Moves", hasCurrent ? [["minimize moves", "Fewest moves"], ...moved] : []],
    ["Even loads", fullest],
    ["Bins", [...ofBins("minimize", "Least"), ...ofBins("maximize", "Most")]],
  ];
}
