// A rule's limit against what the whole table holds, so that a limit that is too tight or idle shows before a solve.

import { element } from "../dom.js";
import { groupName, isZero, nearerSide, stated } from "../limit.js";
import { count, inUnit, percent, plural, shareOf } from "../numbers.js";

const SHOWN = 1;

/** `entries` are those of one rule in a preview: several where it names several columns. */
export function ruleReach(entries, kind, say) {
  const limited = entries.filter(({ uses, logic }) => uses.length && !logic);
  if (!limited.length)
    return element(
      "p",
      { class: "hint" },
      entries.length > 0 && say(`Applies to ${plural(entries[0].lines, "line")}.`),
    );
  const parts = limited.flatMap((entry) =>
    groupsOf(entry).map((uses) => ({ entry, uses, whole: together(entry, uses) })),
  );
  if (limited.length === 1) parts.sort((a, b) => hardness(b.whole) - hardness(a.whole));
  const all = limited.reduce((sum, { limits }) => sum + limits, 0);
  const draw = ({ entry, uses, whole }) => {
    const name = [limited.length > 1 && entry.measure, groupName(uses[0].group)].filter(Boolean).join(", ");
    const isShort = kind === "place" && uses[0].bin !== null && whole && isSum(entry) && !fits(whole);
    const text =
      kind === "place" && uses[0].bin !== null
        ? overBins(entry, uses, whole) + (isShort ? ". That cannot fit" : "")
        : ofTotal(entry, uses[0]);
    const words = element(
      "p",
      { class: "hint" },
      name && element("strong", {}, `${name}: `),
      say(text),
      leeway(entry, uses),
      parts.length > SHOWN && ` · ${count(all)} limits in all`,
    );
    return element("div", { class: isShort ? "reach short" : "reach" }, words);
  };
  return parts.slice(0, SHOWN).map(draw);
}

const isSum = ({ measure }) => /^(sum\(|count)/.test(measure);
const isRange = ({ lower, upper }) => lower !== null && upper !== null && lower !== upper;
const isAlike = (uses) => uses.every(({ lower, upper }) => lower === uses[0].lower && upper === uses[0].upper);

/** Each group's limits, one a bin. A preview lists only the first limits, so a last group may be cut short. */
function groupsOf({ uses }) {
  const groups = [...Map.groupBy(uses, ({ group }) => group).values()];
  return groups.filter(({ length }) => length === groups[0].length);
}

/** How many bins a group has, or null where the preview does not show it. */
function binCount({ uses: listed, limits }, uses) {
  if (uses[0].group === null) return limits;
  return uses.length < listed.length || uses.length === limits ? uses.length : null;
}

/** A group's total as the use of all its limits together, or null where that is not known. */
function together(entry, uses) {
  const [first] = uses;
  const bins = binCount(entry, uses);
  if (first.total === null || bins === null || (!isAlike(uses) && (uses.length < bins || !isSum(entry)))) return null;
  if (!isSum(entry)) return { ...first, use: first.total };
  const sum = (side) =>
    first[side] === null ? null : (uses.reduce((all, use) => all + use[side], 0) * bins) / uses.length;
  return { use: first.total, lower: sum("lower"), upper: sum("upper"), allowed: sum("allowed") };
}

/** The float sums above are a little off, which must not pass for a misfit. */
function fits({ use, lower, upper, allowed }) {
  const room = allowed + 1e-9 * Math.abs(use);
  return use >= (lower ?? -Infinity) - room && use <= (upper ?? Infinity) + room;
}

/** A lower limit is hardest where it asks for most of its group, and an upper limit where it lets least in. */
const hardness = (whole) => (whole ? (whole.lower ?? -whole.upper) / (Math.abs(whole.use) || 1e-9) : 0);

function leeway({ unit }, uses) {
  const most = Math.max(...uses.map(({ allowed }) => allowed));
  if (isZero(most)) return "";
  return ` · may bend ${uses.every(({ allowed }) => allowed === most) ? "" : "up to "}${inUnit(most, unit)}`;
}

function ofTotal(entry, use) {
  const limit = stated({ ...use, unit: entry.unit });
  if (use.total === null) return limit;
  const [share, total] = [shareOf(nearerSide(use), use.total), inUnit(use.total, entry.unit)];
  if (!isSum(entry)) return `${limit}, against ${total} over all lines`;
  return share === null || isRange(use)
    ? `${limit}, against a total of ${total}`
    : `${limit} is ${percent(share)} of the total, ${total}`;
}

/** All lines must go somewhere, so what matters is their total against all bins together. */
function overBins(entry, uses, whole) {
  const { unit } = entry;
  const each = isAlike(uses) ? `${stated({ ...uses[0], unit })} a bin` : "A limit for each bin";
  if (uses[0].total === null) return each;
  const total = inUnit(uses[0].total, unit);
  if (!isSum(entry)) return `${each}, against ${total} over all lines`;
  const share = whole && shareOf(whole.use, nearerSide(whole));
  const isRoom = share !== null && uses[0].lower === null;
  return `${each}; ${total} in all${isRoom ? `, or ${percent(share)} of the room` : ""}`;
}
