// A table whose headings make it a knapsack or an assignment needs capacities: one field each, beside its total.

import { byId, element, fill } from "../dom.js";
import { field } from "../form/options.js";
import { inUnit } from "../numbers.js";
import { numberColumns } from "./words.js";

const PROFIT = /^(profit|value)s?( ?[([].*[)\]])?$/i;
const NO_WEIGHT = /^(copies|((item|job)[ _])?(name|id)s?|items?|jobs?|)$/i;
const SIZE = /^sizes?[ _:.-]+(.+)/i;
const TIME = /^times?[ _:.-]+./i;
let fields = [];

const matching = (table, pattern) => table.columns.filter(({ name }) => pattern.test(name));

/** Whether the table is laid out as a knapsack, an assignment or a schedule, and holds little else. */
export function isHeaded(table) {
  const [sizes, times, profits] = [SIZE, TIME, PROFIT].map((pattern) => matching(table, pattern).length);
  if (sizes > 1 || times > 1) return table.columns.length <= 2 * Math.max(sizes, times) + 2;
  const numbers = numberColumns(table).length;
  return profits === 1 && numbers > 1 && table.columns.length - numbers <= 1;
}

function capacitiesOf(table) {
  if (matching(table, PROFIT).length)
    return numberColumns(table).filter(({ name }) => !PROFIT.test(name) && !NO_WEIGHT.test(name));
  return matching(table, SIZE).map((column) => ({ ...column, name: SIZE.exec(column.name)[1], total: null }));
}

/** Capacities given as the option move into their own fields. */
function taken() {
  const pairs = field("capacities").value.split(",");
  if (pairs.some((pair) => pair.split("=").length !== 2)) return null;
  field("capacities").value = "";
  return new Map(pairs.map((pair) => pair.split("=").map((part) => part.trim())));
}

export function showCapacities(table, onChange) {
  const values = taken() ?? typed();
  fields = capacitiesOf(table).map(({ name, total, unit }) => {
    const input = element("input", { placeholder: total === null ? "" : `of ${inUnit(total, unit)} in all` });
    input.value = values.get(name) ?? "";
    input.addEventListener("input", onChange);
    return { name, input };
  });
  fill(
    "capacities",
    fields.map(({ name, input }) => element("label", { class: "field" }, `Capacity of ${name}`, input)),
  );
}

export function forgetCapacities() {
  fields = [];
  byId("capacities").replaceChildren();
}

const typed = () => new Map(fields.map(({ name, input }) => [name, input.value.trim()]));

/** As the option `capacities` would give them, for keeping. */
export const keptCapacities = () =>
  [...typed()]
    .filter(([, value]) => value)
    .map((pair) => pair.join("="))
    .join(",");

export const missingCapacities = () => [...typed().values()].includes("");

/** The option `capacities`, if there are any. A name with a comma in it cannot be written there, so order must do. */
export function typedCapacities() {
  const byName = fields.every(({ name }) => !name.includes(","));
  const parts = [...typed()].map(([name, value]) => (byName ? `${name}=${value}` : value));
  return parts.length ? { capacities: parts.join(",") } : {};
}
