// A limit's use, drawn as a bar against the limit and the band that it may bend into.

import { element } from "../dom.js";
import { isZero, nearerSide } from "../limit.js";
import { approximate } from "../numbers.js";

/** A band narrower than this share of its bar is hard to see, and gets a close-up. */
const THIN = 0.03;

/** For each side that a limit has: that side, and how far it may bend to. */
function bands({ lower, upper, allowed }) {
  const band = (side, sign) => [approximate(side), approximate(side) + sign * approximate(allowed)];
  return [lower !== null && band(lower, -1), upper !== null && band(upper, 1)].filter(Boolean);
}

/** The ends of a scale that holds 0 and all these limits. */
export function scaleOf(limits) {
  const values = limits.flatMap((limit) => [approximate(limit.use ?? 0), limit.today ?? 0, ...bands(limit).flat()]);
  const [low, high] = [values.reduce((a, b) => Math.min(a, b), 0), values.reduce((a, b) => Math.max(a, b), 0)];
  const margin = (high - low || 1) * 0.02;
  return [low < 0 ? low - margin : 0, high + margin];
}

export function isThin(limit) {
  const [low, high] = scaleOf([limit]);
  return !isZero(limit.allowed) && approximate(limit.allowed) < THIN * (high - low);
}

/** The band on the side that matters, with a little room around it. */
export function closeUp(limit) {
  if (isZero(limit.allowed)) return element("div", { class: "bar close none" });
  const side = approximate(nearerSide(limit));
  const ends = bands(limit)
    .filter(([from]) => from === side)
    .flat();
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const margin = (high - low) * 0.4;
  return bar(limit, [low - margin, high + margin], "bar close");
}

export function bar(limit, [low, high] = scaleOf([limit]), classes = "bar") {
  const use = approximate(limit.use ?? 0);
  const place = (value) => 100 * Math.min(1, Math.max(0, (value - low) / (high - low)));
  const stretch = (mark, from, to) => {
    const node = element("i", { class: mark });
    node.style.left = `${place(Math.min(from, to))}%`;
    node.style.width = `${Math.abs(place(to) - place(from))}%`;
    return node;
  };
  const sides = bands(limit).filter(([side]) => low <= side && side <= high);
  return element(
    "div",
    { class: classes, "aria-hidden": true },
    !isZero(limit.allowed) && sides.map(([side, end]) => stretch("band", side, end)),
    stretch("used", 0, use),
    typeof limit.today === "number" && stretch("today", limit.today, limit.today),
    !isZero(limit.bend) && stretch("excess", approximate(nearerSide(limit)), use),
    sides.map(([side]) => stretch("limit", side, side)),
  );
}
