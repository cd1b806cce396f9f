// Bins or machines side by side, each with its loads and what it holds.

import { button, element, heading, hint, legend, paged } from "../dom.js";
import { isZero, stateOf, stated } from "../limit.js";
import { count, inUnit, plural } from "../numbers.js";
import { bar, scaleOf } from "./bars.js";
import { missed } from "./limits.js";

const FIRST = 60;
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
  const isMissed = ({ loads }) => loads.some(({ bend }) => !isZero(bend));
  const draw = (index) => {
    const { name, loads } = bins[index];
    const lines = members[index];
    const more = lines.length > NAMES_SHOWN ? ` and ${count(lines.length - NAMES_SHOWN)} more` : "";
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
      loads.slice(0, LOADS_SHOWN).map((limit) => load(limit, scales.get(limit.sort), words.limit)),
      unseen > 0 && hint(`and ${plural(unseen, "other load")}`),
      nameOf && element("p", { class: "members hint" }, lines.slice(0, NAMES_SHOWN).map(nameOf).join(", "), more),
    );
  };
  const order = bins.map((_, index) => index);
  if (bins.length > FIRST) order.sort((a, b) => isMissed(bins[b]) - isMissed(bins[a]));
  const list = element("ul", { class: "bins" });
  const past = bins.filter(isMissed).length;
  const tally = plural(bins.length, words.bin) + (past ? `; ${count(past)} past the ${words.limit}` : "");
  const key = scales.size > 0 && legend(["used", "load"], ["limit", words.limit], ["band", "may bend"]);
  const top = element("div", { class: "line spread" }, heading(words.title, tally), key);
  return [top, list, paged(list, order, draw, { first: FIRST })];
}

function load(limit, scale, limitWord) {
  const state = stateOf(limit);
  const isLimited = limit.lower !== null || limit.upper !== null;
  const amount = element("strong", {}, limit.use === null ? "none" : inUnit(limit.use, limit.unit));
  return element(
    "div",
    { class: `load ${state}` },
    element("span", { class: "measure" }, limit.name),
    element("span", { class: "amount" }, amount, isLimited && limitWord !== "bound" && ` ${stated(limit)}`),
    bar(limit, scale),
    state !== "holds" && element("span", { class: "state" }, missed(limit)),
  );
}
