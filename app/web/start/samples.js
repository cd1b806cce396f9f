// A sample for each job: its files in samples/, which are made up, and the draft that goes with them.

import { ruleOf } from "../table/builder/texts.js";

const goals = (...texts) => texts.map((text) => ({ text }));
const rules = (...specs) => specs.map(ruleOf);
const even = { form: "count", relation: "==", basis: "even" };

export const SAMPLES = {
  choose: {
    lines: "projects.csv",
    objectives: goals("maximize Benefit"),
    rules: rules(
      { form: "sum", column: "Cost", value: "1.5M", strength: "bend", bend: "1%" },
      { form: "count", relation: ">=", value: "2", per: ["Region"] },
      { form: "all", where: [{ column: "Mandatory", value: "Yes" }] },
      { form: "requires", columns: ["Needs"] },
    ),
  },
  groups: {
    lines: "pupils.csv",
    binCount: "3",
    nouns: { bin: "class" },
    rules: rules(
      even,
      { ...even, per: ["Gender"] },
      { form: "mean", column: "Reading", relation: "within", basis: "even", within: "1" },
      { form: "apart from", columns: ["`Keep apart`"] },
      { form: "with any", columns: ["Friend"], strength: "prefer" },
    ),
  },
  assign: {
    lines: "students.csv",
    bins: "courses.csv",
    binsFrom: "table",
    pairsFrom: "choices",
    fields: { choices: ["1st choice", "2nd choice", "3rd choice"] },
    objectives: goals("minimize sum(pair.rank)"),
    rules: rules({ form: "count", basis: "bin.Seats" }),
  },
  pack: {
    lines: "parcels.csv",
    binsFrom: "unlimited",
    nouns: { bin: "van" },
    fields: { copies: "Quantity" },
    objectives: goals("minimize bins"),
    rules: rules({ form: "sum", column: "Weight", value: "800" }, { form: "sum", column: "Volume", value: "9" }),
  },
  rebalance: {
    lines: "processes.csv",
    bins: "hosts.csv",
    binsFrom: "table",
    fields: { current: "Host" },
    objectives: goals("minimize moves"),
    rules: rules(
      { form: "sum", column: "CPU", basis: "bin.CPU", value: "70" },
      { form: "sum", column: "Memory", basis: "bin.Memory" },
      { form: "count", value: "1", per: ["Service"] },
    ),
  },
};
