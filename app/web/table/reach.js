// A rule's limit against what the whole table holds, so that a limit that is too tight or idle shows before a solve.

import { element } from "../dom.js";
import { counted } from "../nouns.js";
import { count, percent, rounded, shareOf } from "../numbers.js";
import { draft, isPlace } from "./draft.js";
import { words } from "./known.js";

/** `entries` are those of one rule in a preview: several where it names several columns. */
export function ruleReach(entries, remark) {
  const [entry] = entries;
  if (!entry) return null;
  const { text, isShort } = reachOf(entries);
  const most = entry.logic ? 0 : Math.max(0, ...entries.flatMap(({ uses }) => uses.map(({ allowed }) => allowed)));
  const bend = most > 0 && `may bend ${entries.length > 1 ? "" : rounded(most, entry.unit)}`;
  return element("p", { class: isShort ? "hint fault" : "hint" }, [text, bend, remark].filter(Boolean).join(" · "));
}

function reachOf(entries) {
  const [entry] = entries;
  const { uses, limits, lines, logic } = entry;
  const { line } = words();
  if (entries.length > 1) return { text: `For each of ${count(entries.length)} columns` };
  if (logic || !uses.length) return { text: `Applies to ${counted(lines, line)}` };
  if (uses[0].group !== null)
    return { text: `${count(limits)} ${limits === 1 ? "limit" : "limits"}, on ${counted(lines, line)}` };
  if (uses[0].total === null) return {};
  if (entry.form === "mean") return { text: `The overall average is ${rounded(uses[0].total, entry.unit)}` };
  return isPlace() && uses[0].bin !== null ? overBins(entry) : ofTotal(entry);
}

function ofTotal({ uses: [{ lower, upper, total }], unit }) {
  const share = shareOf(upper ?? lower ?? 0, total);
  const whole = `the table's ${rounded(total, unit)}`;
  return {
    text:
      share && (lower === null || upper === null || lower === upper)
        ? `${percent(share)} of ${whole}`
        : `Out of ${whole}`,
  };
}

/** Where each line goes to one bin, what matters is their total against all bins together. */
function overBins({ uses, limits, unit }) {
  const { bin } = words();
  const [{ lower, upper, total }] = uses;
  const { lower: least = 1, upper: most = 1, stock } = draft.fields;
  const inAll = `${rounded(total, unit)} in all`;
  if (least !== 1 || most !== 1 || uses.some((use) => use.upper === null)) return { text: inAll };
  const isAlike = uses.every((use) => use.lower === lower && use.upper === upper);
  if (stock || draft.binsFrom === "unlimited")
    return { text: isAlike && upper > 0 ? `${inAll}, which fills ${rounded(total / upper)} ${words().bins}` : inAll };
  if (lower !== null) {
    const range = [...new Set([lower, upper].map((side) => rounded(side, unit)))].join(" to ");
    return { text: isAlike ? `${range} for each ${bin}, of ${inAll}` : inAll };
  }
  if (uses.length < limits && !isAlike) return { text: inAll };
  const sum = (field) => (uses.reduce((all, use) => all + use[field], 0) * limits) / uses.length;
  // The float sums are a little off, which must not pass for a misfit.
  const isShort = total > (sum("upper") + sum("allowed")) * (1 + 1e-9);
  const share = shareOf(total, sum("upper"));
  return { text: share === null ? inAll : `${inAll}, or ${percent(share)} of the room`, isShort };
}
