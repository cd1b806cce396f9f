// How a plan meets its limits, cut down to what the page can show. This runs in the digest's thread.

import { fromRow, isZero, ranked } from "../limit.js";

const KEPT = 2000;

/** A table's `summary` speaks in the rules' own units, and takes the place of the rows. Machines come first in those. */
export function standingOf(rows, summary, machineCount, prices = new Map()) {
  const limits = summary ? [] : rows.map((row) => ({ ...fromRow(row), price: prices.get(row.name) }));
  const others = limits.slice(machineCount);
  return {
    summary,
    machines: limits.slice(0, machineCount),
    limits: {
      kept: ranked(others).slice(0, KEPT),
      total: others.length,
      bent: others.filter(({ bend }) => !isZero(bend)).length,
    },
  };
}
