// The builder's fields for an objective that the menu of goals does not have: a weighted sum, or a largest or least.

import { action, cross, entry, menu } from "../../controls.js";
import { element } from "../../dom.js";
import { isPlace } from "../draft.js";
import { asChoices, numeric, ofPairs, words } from "../known.js";
import { groupFields, isWholePlan, measureChoices, measureFields } from "./measures.js";

const SENSES = [
  ["maximize", "As high as possible"],
  ["minimize", "As low as possible"],
];

function termFields(term, edit) {
  const pairs = asChoices(numeric(ofPairs()));
  const of = isPlace() ? words().bin : "group";
  const isPair = term.form === "pair";
  if (isPair && !["max", "min"].includes(term.over)) term.over = "max";
  const overs = isPair
    ? [
        ["max", "the highest"],
        ["min", "the lowest"],
      ]
    : [
        ["", "the whole plan"],
        ["max", `the highest ${of}`],
        ["min", `the lowest ${of}`],
        ["spread", "the highest less the lowest"],
      ];
  const start = (form) => {
    Object.assign(term, { column: "", operator: "", over: "" });
    edit(term, "form")(form);
  };
  return [
    menu("Measure", term.form, [...measureChoices(), pairs.length > 0 && ["pair", "a single pair"]], start),
    isPair ? menu("Column", term.column, pairs, edit(term, "column")) : measureFields(term, edit),
    !isWholePlan(term) && menu("Of", term.over, overs, edit(term, "over")),
    term.over && !isPair && groupFields(term, edit, { withSome: false }),
    entry("Weight", term.weight, edit(term, "weight", true), { placeholder: "1, or -1 to subtract" }),
  ];
}

export function objectiveFields(spec, edit) {
  const { terms } = spec;
  const part = (term, index) =>
    element(
      "fieldset",
      { class: "fields" },
      element(
        "legend",
        {},
        `Part ${index + 1} `,
        terms.length > 1 && cross("Remove this part", () => edit(spec, "terms")(terms.toSpliced(index, 1))),
      ),
      termFields(term, edit),
    );
  return [
    menu("Make it", spec.sense, SENSES, edit(spec, "sense")),
    terms.map(part),
    action("Add a part", () => edit(spec, "terms")([...terms, { form: "sum" }]), "link"),
  ];
}
