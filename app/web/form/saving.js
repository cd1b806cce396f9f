// The whole form, kept for a reload: its files, its options and the draft.

import { keep, kept } from "../keep.js";
import { keptCapacities } from "../table/capacities.js";
import { draft, resetDraft, tables } from "../table/draft.js";
import { readSide, sides } from "../table/sides.js";
import { drawTask } from "../table/task.js";
import { allOptions, setOptions } from "./options.js";
import { keepDraftFor } from "./problem.js";
import { currentSource, load } from "./source.js";

const SIDES = ["bins", "pairs"];
/** Until then the form is empty, and must not replace what is kept. */
let isRestored = false;

export function saveForm() {
  if (!isRestored) return;
  const sources = [currentSource(), ...SIDES.map((side) => sides[side])];
  const options = { ...(keptCapacities() && { capacities: keptCapacities() }), ...allOptions() };
  const about = sources.map((source) => source && { ...source, body: null });
  return keep(
    { draft, options, sources: about },
    sources.map((source) => source?.body ?? null),
  );
}

/** May be called again once there is an API key, to read the tables that were refused. */
export async function restoreForm() {
  const found = !isRestored && (await kept());
  if (found && !currentSource()) {
    const [source, ...others] = found.choices.sources.map(
      (each, index) => each && found.files[index] && { ...each, body: found.files[index] },
    );
    resetDraft(found.choices.draft);
    setOptions(found.choices.options);
    SIDES.forEach((side, index) => (sides[side] = others[index] ?? null));
    if (source && (await load(source.body, source.filename, source.format))) keepDraftFor(currentSource());
    drawTask();
  }
  isRestored = true;
  await Promise.all(SIDES.map((side) => sides[side] && !tables[side] && readSide(side, sides[side])));
}
