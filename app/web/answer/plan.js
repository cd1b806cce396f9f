// A model's plan: what was chosen or where each line goes, as a table to sort and search, and as bins where it has some.

import { heading } from "../dom.js";
import { grid } from "../grid.js";
import { capital } from "../nouns.js";
import { approximate, count, plural, shown } from "../numbers.js";
import { binsSection } from "./bins.js";

const NOUNS = { ip: "variable", knapsack: "item", choice: "block", nfold: "block" };
/** A longer vector is shown by its entries that are not 0, and no more of them than `ENTRIES`. */
const [SHORT_VECTOR, ENTRIES] = [6, 40];

/**
 * `subject` has the model's `kind`, and the `names` of its parts.
 * `plan` has the `values` and their `standing`. `exact` holds the values to compare with, if any.
 * Returns the contents of the two sections, `lines` and `bins`.
 */
export function planSections({ kind, names }, { values, standing }, { title, exact }) {
  const noun = NOUNS[kind] ?? "job";
  const bins = standing.machines.length > 0 && standing.machines.map(asBin);
  const decisionIn = (given) =>
    bins ? binColumn(given, bins) : noun === "block" ? blockColumn(given) : countColumn(given, kind);
  const nameOf = (line) => names?.[line] ?? `${noun} ${line}`;
  const columns = [
    { name: capital(noun), text: nameOf },
    { ...decisionIn(values), decision: true },
  ];
  const { tally, filters } = bins ? byBin(values, bins, noun) : noun === "block" ? all(values) : byUse(values, kind);
  if (exact) {
    const differs = (line) => String(values[line]) !== String(exact[line]);
    const changes = counted("Changes from the exact plan", differs, values);
    filters.splice(changes.size ? 0 : filters.length, 0, changes);
    columns.push({ ...decisionIn(exact), name: "In the exact plan" });
  }
  const rank = bins && ((line) => values[line]);
  const lines = grid({ label: "the plan", columns, length: values.length, filters, rank });
  const sections = { lines: [heading(title, tally), lines.node], bins: [] };
  if (!bins) return sections;

  const members = bins.map(() => []);
  values.forEach((bin, line) => members[bin].push(line));
  const words = { title: "Machine loads", bin: "machine", line: "job", limit: kind === "makespan" ? "bound" : "limit" };
  const onChoose = (name) => lines.filter(`In ${name}`);
  return { ...sections, bins: binsSection({ bins, members, nameOf, words, onChoose }) };
}

const everything = { label: "All", keeps: () => true };

function counted(label, keeps, values) {
  const size = values.reduce((sum, _, line) => sum + keeps(line), 0);
  return { label: `${label} (${count(size)})`, keeps, size };
}

const asBin = (limit) => ({ name: limit.name, loads: [{ ...limit, name: "load", sort: "load" }] });

const binColumn = (values, bins) => ({ name: "Machine", text: (line) => bins[values[line]].name });

function countColumn(values, kind) {
  if (kind !== "ip" && values.every((value) => value === 0 || value === 1))
    return { name: "Chosen", text: (line) => (values[line] ? "yes" : "no") };
  const name = kind === "ip" ? "Value" : "Count";
  return { name, text: (line) => shown(values[line]), number: (line) => approximate(values[line]) };
}

function blockColumn(values) {
  const picksOne = (vector) => String(vector.filter(Boolean)) === "1";
  if (values.every(picksOne))
    return { name: "Picks", text: (line) => `no. ${values[line].indexOf(1) + 1} of ${values[line].length}` };
  return { name: "Values", text: (line) => vectorText(values[line]) };
}

function vectorText(vector) {
  if (vector.length <= SHORT_VECTOR) return vector.map(shown).join("; ");
  const used = vector.flatMap((value, index) => (value === 0 ? [] : [`no. ${index + 1}: ${shown(value)}`]));
  return used.slice(0, ENTRIES).join("; ") + (used.length > ENTRIES ? "; …" : "") || "all 0";
}

const all = (values) => ({ tally: plural(values.length, "block"), filters: [everything] });

function byUse(values, kind) {
  const [some, none] = kind === "ip" ? ["Not 0", "At 0"] : ["Chosen", "Not chosen"];
  const used = counted(some, (line) => values[line] !== 0, values);
  const share = `${count(used.size)} of ${plural(values.length, NOUNS[kind])}`;
  return {
    tally: kind === "ip" ? `${share} not 0` : `${share} chosen`,
    filters: [used, counted(none, (line) => values[line] === 0, values), everything],
  };
}

function byBin(values, bins, noun) {
  const each = bins.map(({ name }, index) => ({ label: `In ${name}`, keeps: (line) => values[line] === index }));
  return { tally: plural(values.length, noun), filters: [everything, ...each] };
}
