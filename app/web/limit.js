// One shape for a limit, whether it is a row of a certificate or comes from a rule on a table:
// `{name, lower, upper, allowed, reason, unit}`, and for a plan also its `use`, `bend` and `price`.
// A side that it does not have is null.

import { approximate, inUnit, shareOf } from "./numbers.js";

export const isZero = (exact) => approximate(exact) === 0;

/** Why a limit may bend less than others. A preview has its own words for that. */
const REASONS = {
  "pick-one": "it picks exactly one",
  "at-most-one": "it picks at most one",
  "at-least-one": "it picks at least one",
  "on/off": "it switches something on or off",
  definition: "it defines a variable",
  "small limit": "a share of its small limit",
  "own units": "measured in its own units",
  "small limit": "it bends by a share of its limit",
};

/** Results of the first release have no `allowed`. */
export const fromRow = ({ name, activity, relation, rhs, violation, allowed, tolerance, reason, why }) => ({
  name,
  use: activity,
  lower: relation === "<=" ? null : rhs,
  upper: relation === ">=" ? null : rhs,
  bend: violation,
  allowed: allowed ?? tolerance,
  reason: why ?? REASONS[reason] ?? reason,
});

/** `holds`, `bends` within what is allowed, or `breaks`. */
export const stateOf = ({ bend, allowed }) =>
  isZero(bend) ? "holds" : approximate(bend) > approximate(allowed) ? "breaks" : "bends";

/** The side that the use misses, or else is nearer to. */
export function nearerSide({ use, lower, upper }) {
  if (lower === null || upper === null) return lower ?? upper;
  const distance = (side) => Math.abs(approximate(use ?? upper) - approximate(side));
  return distance(lower) < distance(upper) ? lower : upper;
}

/** The bend as a share of the limit, or null where the limit is 0. */
export const bentShare = (limit) => shareOf(limit.bend, nearerSide(limit));

/** Such as "≤ 340", "= 12" or "3 to 5". */
export function stated({ lower, upper, unit }) {
  const [low, high] = [lower, upper].map((side) => side !== null && inUnit(side, unit));
  if (low && high) return low === high ? `=\u00a0${low}` : `${low} to ${high}`;
  return low ? `≥\u00a0${low}` : `≤\u00a0${high}`;
}

/** The ways in which a limit can be missed. */
export const wayOf = ({ lower, upper }) => (lower === null ? "over" : upper === null ? "under" : "either way");

/** With no more limits than this, all are seen at once, and those that hold keep the request's order. */
const FEW = 12;

/** Those that break lead, then those that bend by the largest share of their limit, and then the tightest. */
export function ranked(items, limitOf = (limit) => limit) {
  const rank = (limit) => {
    const state = stateOf(limit);
    if (state !== "holds") return [state === "breaks" ? 2 : 1, bentShare(limit) ?? Number.MAX_VALUE];
    if (items.length <= FEW) return [0, 0];
    const [use, side] = [approximate(limit.use ?? 0), approximate(nearerSide(limit))];
    // A limit that cannot bend, such as "pick one", is mostly met to the point, and tells little.
    return [isZero(limit.allowed) ? -1 : 0, -Math.abs(use - side) / (Math.max(Math.abs(use), Math.abs(side)) || 1)];
  };
  return items
    .map((item) => [...rank(limitOf(item)), item])
    .sort((a, b) => b[0] - a[0] || b[1] - a[1])
    .map(([, , item]) => item);
}
