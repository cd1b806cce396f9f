// The builder's fields for each form of rule.

import { check, checks, entry, menu } from "../../controls.js";
import { element } from "../../dom.js";
import { draft, isPlace } from "../draft.js";
import { asChoices, linkColumns, numeric, ofBins, ofLines, ofPairs, words } from "../known.js";
import { groupFields, isWholePlan, limitFields, measureChoices, measureFields, whereFields } from "./measures.js";
import { LIMITS } from "./texts.js";

const OF_SELECT = {
  "Some lines": {
    all: "Always choose some lines",
    none: "Never choose some lines",
    ignore: "Ignore some lines altogether",
  },
  Links: {
    requires: "A line needs all that it names",
    "requires any": "A line needs one that it names",
    excludes: "A line rules out those that it names",
    together: "Choose all of a group, or none",
  },
  Other: { if: "If one thing, then another", balance: "Balance two groups" },
};
const OF_PLACE = {
  "Who goes where": {
    ignore: "Leave out some lines",
    only: "Only in bins that match",
    never: "Keep some lines out of some bins",
    stay: "Do not move some lines",
  },
  Links: {
    with: "With all that it names",
    "with any": "With one that it names",
    "apart from": "Apart from those that it names",
    together: "Keep a group together",
  },
  Other: { if: "If one thing, then another" },
};
/** These narrow what a line may do, so a plan cannot miss them. */
const ABSOLUTE = ["all", "none", "ignore", "only", "stay", "balance"];

function formChoices() {
  const { say } = words();
  const lacks = { stay: !draft.fields.current, only: !ofBins().length && !ofPairs().length, never: !ofBins().length };
  const others = Object.entries(isPlace() ? OF_PLACE : OF_SELECT).map(([group, forms]) => ({
    group: say(group),
    choices: Object.entries(forms).flatMap(([form, label]) => (lacks[form] ? [] : [[form, say(label)]])),
  }));
  return [{ group: "Limits", choices: measureChoices().map(([form, label]) => [form, `Limit ${label}`]) }, ...others];
}

const section = (title, ...fields) =>
  element(
    "fieldset",
    { class: "fields" },
    element("legend", { class: title ? "" : "unseen" }, title ?? "Details"),
    fields,
  );

function halfOfIf(title, part, edit) {
  const choices = measureChoices().filter(([form]) => form === "count" || form === "sum");
  return section(
    title,
    menu("Measure", part.form, choices, edit(part, "form")),
    measureFields(part, edit),
    limitFields(part, edit),
    whereFields(part, edit),
  );
}

function ownFields(spec, edit) {
  const { form } = spec;
  const { say } = words();
  const columns = (label, offered) => checks(label, spec.columns ?? [], asChoices(offered), edit(spec, "columns"));
  const ofLinesOnly = { columns: ofLines() };
  if (LIMITS.includes(form))
    return [
      section(null, measureFields(spec, edit)),
      section(null, limitFields(spec, edit)),
      !isWholePlan(spec) && section(null, groupFields(spec, edit), whereFields(spec, edit)),
    ];
  switch (form) {
    case "if":
      spec.first ??= { form: "count", relation: ">=", value: "1" };
      spec.then ??= { form: "count", relation: ">=" };
      return [
        halfOfIf("If", spec.first, edit),
        halfOfIf("Then", spec.then, edit),
        section(null, groupFields(spec, edit, { withSome: false })),
      ];
    case "all":
    case "none":
    case "ignore":
    case "stay":
      return section(null, whereFields(spec, edit, { ...ofLinesOnly, needy: true }));
    case "only":
      return section(
        null,
        whereFields(spec, edit, { columns: [...ofBins(), ...ofPairs()], needy: true, comparable: true }),
      );
    case "never":
      spec.where ??= [{}, { column: ofBins()[0].text }];
      return section(null, whereFields(spec, edit, { needy: true }));
    case "together":
      return section(null, columns(say("Lines that have the same"), ofLines()), whereFields(spec, edit, ofLinesOnly));
    case "balance":
      spec.within ??= "0.05";
      return section(
        null,
        columns("Averages to balance", numeric(ofLines())),
        menu(
          "Between the two groups of",
          spec.by,
          asChoices(ofLines().filter(({ distinct }) => distinct === 2)),
          edit(spec, "by"),
        ),
        entry(spec.ownUnits ? "Within" : "Within, standard deviations", spec.within, edit(spec, "within", true)),
        check("In each column's own units", spec.ownUnits, edit(spec, "ownUnits")),
        groupFields(spec, edit, { withSome: false }),
        whereFields(spec, edit, ofLinesOnly),
      );
    default: {
      const links = linkColumns();
      return section(null, columns(say("Columns that name other lines"), links.length ? links : ofLines()));
    }
  }
}

function strengthFields(spec, edit) {
  const { form, strength = "exact" } = spec;
  if (ABSOLUTE.includes(form)) return [];
  const bends = LIMITS.includes(form);
  const choices = [
    ["exact", "It must hold exactly"],
    bends && ["bend", "It may bend by…"],
    form === "sum" && ["default", "It may bend a little"],
    ["prefer", "A wish: miss it as little as possible"],
  ];
  return section(
    null,
    menu("How strict", strength, choices, edit(spec, "strength"), "double"),
    bends &&
      strength === "bend" &&
      entry("May bend by", spec.bend, edit(spec, "bend", true), { placeholder: "500, or 1%" }),
    bends &&
      strength === "prefer" &&
      entry("A miss counts from", spec.bend, edit(spec, "bend", true), { placeholder: "0" }),
    strength === "prefer" && check("It matters more than the goal", spec.beforeGoal, edit(spec, "beforeGoal")),
  );
}

export function ruleFields(spec, edit) {
  const start = (form) => {
    for (const name of Object.keys(spec)) delete spec[name];
    edit(spec, "form")(form);
  };
  return [menu("Kind of rule", spec.form, formChoices(), start), ownFields(spec, edit), strengthFields(spec, edit)];
}
