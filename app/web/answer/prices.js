// What one more unit of a limit is worth, in the units of the limit and of the objective.

import { element, heading, paged } from "../dom.js";
import { approximate, inUnit } from "../numbers.js";

const FIRST = 6;
/** A price is for one more of the plain number, which is too much of a share and too little of memory. */
const STEPS = { "%": [0.01, "percentage point"], Ki: [2 ** 10], Mi: [2 ** 20], Gi: [2 ** 30], Ti: [2 ** 40] };

export function worth(price, limitUnit, objectiveUnit) {
  const [size, step = limitUnit] = STEPS[limitUnit] ?? [1, "unit"];
  const change = approximate(price) * size;
  const amount = inUnit(Number(Math.abs(change).toPrecision(3)), objectiveUnit).replace("≈", "");
  return `one more ${step} ${change > 0 ? "raises" : "lowers"} the objective by about ${amount}`;
}

/** A table's prices, as pairs of a limit's name and its price. That name begins with the text of its rule. */
export function pricesSection(prices, { rules, unit }) {
  const told = prices.filter(([, price]) => price);
  if (!told.length) return [];
  const draw = ([name, price]) => {
    const own = rules.filter(({ rule }) => name === rule.trim() || name.startsWith(`${rule.trim()} [`));
    const units = new Set(own.map((rule) => rule.unit));
    const sentence = worth(price, units.size === 1 ? own[0].unit : null, unit);
    return element("li", {}, element("strong", { class: "name" }, name), `: ${sentence}`);
  };
  const list = element("ul", { class: "prices" });
  return [
    heading("What a limit is worth", "estimates, for small changes"),
    list,
    paged(list, told, draw, { first: FIRST }),
  ];
}
