// Bins or machines side by side, each with its loads and what it holds.

import { button, element, heading, hint, legend, paged } from "../dom.js";
import { isZero, ranked, stateOf, stated } from "../limit.js";
import { count, inUnit, plural } from "../numbers.js";
import { bar, scaleOf } from "./bars.js";
import { missed } from "./limits.js";

const FIRST = 60;
/** More bins than this are drawn small and without names, so that they can be seen together. */
const FEW = 12;
/** More loads or names than these would make a bin taller than it is useful. */
const [LOADS_SHOWN, NAMES_SHOWN] = [6, 6];

/**
 * `bins` are `{name, loads}`, with loads as limits that have a `sort`, and `members` the lines in each bin.
 * `words` names the parts, and `onChoose(name)` follows a press on a bin.
 */
export function binsSection({ bins, members, nameOf, words, onChoose }) {
  // Each sort of load has one scale in all bins, so that their bars compare.
  const sorts = Map.groupBy(
    bins.flatMap(({ loads }) => loads),
    ({ sort }) => sort,
  );
  const scales = new Map([...sorts].map(([sort, loads]) => [sort, scaleOf(loads)]));
  const isDense = bins.length > FEW;
  const isMissed = ({ loads }) => loads.some(({ bend }) => !isZero(bend));
  const draw = (index) => {
    const { name, loads } = bins[index];
    const lines = members[index];
    const listed = lines.length > NAMES_SHOWN ? NAMES_SHOWN / 2 : lines.length;
    const more = lines.length > listed ? ` and ${count(lines.length - listed)} more` : "";
    const unseen = loads.length - LOADS_SHOWN;
    return element(
      "li",
      { class: lines.length ? "bin" : "bin unused" },
      element(
        "div",
        { class: "title" },
        button(name, () => onChoose(name)),
        hint(plural(lines.length, words.line)),
      ),
      (unseen > 0 ? ranked(loads) : loads)
        .slice(0, LOADS_SHOWN)
        .map((limit) => load(limit, scales.get(limit.sort), words.limit)),
      unseen > 0 && hint(`and ${plural(unseen, "other load")}`),
      nameOf &&
        !isDense &&
        element("p", { class: "members hint" }, lines.slice(0, listed).map(nameOf).join(", "), more),
    );
  };
  const order = bins.map((_, index) => index);
  if (bins.length > FIRST) order.sort((a, b) => isMissed(bins[b]) - isMissed(bins[a]));
  const list = element("ul", { class: isDense ? "bins dense" : "bins" });
  const past = bins.filter(isMissed).length;
  const tally = plural(bins.length, words.bin) + (past ? `; ${count(past)} past the ${words.limit}` : "");
  const key = scales.size > 0 && legend(["used", "load"], ["limit", words.limit], ["band", "may bend"]);
  const top = element("div", { class: "line spread" }, heading(words.title, tally), key);
  return [top, list, paged(list, order, draw, { first: FIRST })];
}

/** Written so that it is no false statement where the load is past its limit. */
function against(limit) {
  if (limit.lower !== null) return ` (${stated(limit)})`;
  return limit.upper !== null && ` of ${inUnit(limit.upper, limit.unit)}`;
}

function load(limit, scale, limitWord) {
  const state = stateOf(limit);
  const amount = element("strong", {}, limit.use === null ? "none" : inUnit(limit.use, limit.unit));
  return element(
    "div",
    { class: `load ${state}` },
    element("span", { class: "measure" }, limit.name),
    element("span", { class: "amount" }, amount, limitWord !== "bound" && against(limit)),
    bar(limit, scale),
    state !== "holds" && element("span", { class: "state" }, missed(limit)),
  );
}
