// A rule's limit against what the whole table holds, so that a limit that is too tight or idle shows before a solve.

import { bar } from "../answer/bars.js";
import { element } from "../dom.js";
import { isZero, nearerSide, stated } from "../limit.js";
import { count, inUnit, percent, plural, shareOf } from "../numbers.js";

const SHOWN = 3;

/** `entries` are those of one rule in a preview: several where it names several columns. */
export function ruleReach(entries, kind) {
  const limited = entries.filter(({ uses }) => uses.length);
  if (!limited.length)
    return element("p", { class: "hint" }, entries.length > 0 && `Applies to ${plural(entries[0].lines, "line")}.`);
  const parts = limited.flatMap((entry) => {
    const prefix = limited.length > 1 && entry.measure;
    if (kind === "place") return [overBins(entry, prefix)];
    return hardestFirst(entry.uses)
      .slice(0, SHOWN)
      .map((use) => chosenOf(entry, use, [prefix, use.group === "" ? "(empty)" : use.group]));
  });
  const all = kind === "place" ? limited.length : limited.reduce((sum, { limits }) => sum + limits, 0);
  const more = all > SHOWN && element("p", { class: "hint" }, `and ${count(all - SHOWN)} more`);
  return element("div", { class: "reaches" }, parts.slice(0, SHOWN), more);
}

/** A lower limit is hardest where it asks for most of its group, and an upper limit where it lets least in. */
function hardestFirst(uses) {
  const hardness = ({ lower, upper, total }) => (lower ?? -upper) / (Math.abs(total) || Number.MIN_VALUE);
  return uses.toSorted((a, b) => hardness(b) - hardness(a));
}

const isSum = ({ measure }) => /^(sum\(|count)/.test(measure);

function bendText({ allowed }, unit) {
  return isZero(allowed) ? "may not bend" : `may bend ${inUnit(allowed, unit)}`;
}

function reach(names, text, limit) {
  const name = names.filter(Boolean).join(", ");
  const words = element("p", { class: "hint" }, name && element("strong", {}, `${name}: `), text);
  return element("div", { class: "reach" }, words, limit && bar({ ...limit, bend: 0 }));
}

function chosenOf(entry, use, names) {
  const { unit } = entry;
  const limit = stated({ ...use, unit });
  if (use.total === null) return reach(names, `${limit} · ${bendText(use, unit)}`);
  const share = shareOf(nearerSide(use), use.total);
  const total = inUnit(use.total, unit);
  const against = isSum(entry)
    ? `${share === null ? "against" : `is ${percent(share)} of`} the total, ${total}`
    : `against ${total} over all lines`;
  return reach(names, `${limit} ${against} · ${bendText(use, unit)}`, { ...use, use: use.total });
}

/** All lines must go somewhere, so what matters is their total against all bins together. */
function overBins(entry, name) {
  const { uses, unit, limits } = entry;
  const [first] = uses;
  const isAlike = uses.every(({ lower, upper }) => lower === first.lower && upper === first.upper);
  const each = isAlike ? `${stated({ ...first, unit })} a bin` : "A limit for each bin";
  const bend = uses.every(({ allowed }) => allowed === first.allowed)
    ? bendText(first, unit)
    : bendText({ allowed: Math.max(...uses.map(({ allowed }) => allowed)) }, unit).replace("bend", "bend up to");
  if (first.group !== null) return reach([name], `${plural(limits, "limit")}, one for each group and bin · ${bend}`);
  if (first.total === null || (!isAlike && uses.length < limits)) return reach([name], `${each} · ${bend}`);
  const total = inUnit(first.total, unit);
  if (!isSum(entry)) return reach([name], `${each}, against ${total} over all lines · ${bend}`);
  const sum = (side) =>
    first[side] === null ? null : (uses.reduce((all, use) => all + use[side], 0) * limits) / uses.length;
  const together = { use: first.total, lower: sum("lower"), upper: sum("upper"), allowed: sum("allowed") };
  const share = shareOf(first.total, nearerSide(together));
  const against = share === null ? "" : `, or ${percent(share)} of all ${count(limits)} limits`;
  return reach([name], `${each}. The total is ${total}${against} · ${bend}`, together);
}
