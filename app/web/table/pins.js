// The lines that the user has pinned: the problem's field `pin`.

import { action, cross, fold, redraw } from "../controls.js";
import { element } from "../dom.js";
import { counted } from "../nouns.js";
import { rounded } from "../numbers.js";
import { changed, draft, setField } from "./draft.js";
import { words } from "./known.js";

const FEW = 4;
const pins = () => Object.entries(draft.fields.pin ?? {});

function setPins(pairs) {
  setField("pin", pairs.length ? Object.fromEntries(pairs) : null);
  changed();
}

/** `pairs` are lines' names with their counts or bins. */
export const pin = (pairs) => setPins([...pins(), ...pairs]);
export const unpin = (line) => setPins(pins().filter(([name]) => name !== line));
export const isPinned = (line) => Object.hasOwn(draft.fields.pin ?? {}, line);

function told(value) {
  if (draft.job === "choose") return ["is left out", "is chosen"][value] ?? `is taken ${rounded(value)} times`;
  const bins = [value].flat().filter((bin) => bin !== null);
  return bins.length
    ? `is in ${bins.map((bin) => (/^\d+$/.test(bin) ? `${words().bin} ${bin}` : bin)).join(", ")}`
    : "is left out";
}

export function drawPins() {
  const item = ([line, value]) =>
    element(
      "li",
      {},
      element("span", {}, "Pinned: ", element("strong", {}, line), ` ${told(value)}`),
      cross(`Unpin ${line}`, () => unpin(line)),
    );
  const all = pins();
  const list = element("ul", { class: "given" }, all.map(item));
  const many = () =>
    fold(
      `${counted(all.length, words().line)} pinned`,
      action("Unpin all", () => setPins([]), "link"),
      list,
    );
  redraw("pins", all.length > FEW ? many() : all.length > 0 && list);
}
