// The plan as a picture: a row for each bin with its loads and its mix, or the mix of what is chosen.

import { bar, scaleOf } from "../answer/bars.js";
import { action, redraw } from "../controls.js";
import { element, heading, hint, legend, paged } from "../dom.js";
import { capital } from "../nouns.js";
import { count } from "../numbers.js";
import { cellText } from "../table/words.js";
import { mixBar, mixBy, mixChoices, mixKey, tally } from "./mix.js";
import { binLabel, binsAt } from "./subject.js";

const [FIRST, LOADS_SHOWN, NAMES_SHOWN] = [100, 3, 8];
/** By job subject: the mix that the user chose. It stays from one of the job's plans to the next. */
const chosenMix = new WeakMap();

function mixOf(subject, wanted, draw) {
  const choices = mixChoices(subject);
  const chosen = chosenMix.get(subject) ?? (wanted ? choices[0]?.[0] : "") ?? "";
  const mix = chosen ? mixBy(subject, chosen) : null;
  const choose = (value) => {
    chosenMix.set(subject, value);
    draw();
  };
  return { mix, key: choices.length > 0 && mixKey(mix, choices, chosen, choose) };
}

const scroller = (label, table) =>
  element("div", { class: "scroller drawing", role: "region", "aria-label": label, tabindex: 0 }, table);
const headings = (titles) =>
  element(
    "thead",
    {},
    element(
      "tr",
      {},
      titles.map((title) => title && element("th", { scope: "col" }, title)),
    ),
  );

function loadCell(load, scale) {
  if (!load) return element("td");
  const before = load.before && load.before !== load.used && hint(`${load.before} → `);
  const text = element(
    "span",
    { class: "amount" },
    before,
    element("strong", {}, load.used),
    " ",
    load.miss
      ? element("span", { class: "state" }, `(${load.miss})`)
      : element(
          "span",
          { class: before ? "hint roomy" : "hint" },
          load.lower === null ? load.limit.replace("at most", "of") : "",
        ),
  );
  return element(
    "td",
    { class: `load-cell ${load.state}`, title: load.limit },
    element("div", {}, load.use !== null && load.lower === null && bar(load, scale), text),
  );
}

/** What is to be packed into one bin, or cut from it. */
function contents({ name }, lines) {
  const each = [...Map.groupBy(lines, name)].map(([text, { length }]) =>
    length > 1 ? `${text}\u00a0×${length}` : text,
  );
  return (
    each.slice(0, NAMES_SHOWN).join(", ") +
    (each.length > NAMES_SHOWN ? ` and ${count(each.length - NAMES_SHOWN)} more` : "")
  );
}

export function drawBins(subject, plan, onChoose) {
  const { words, problem } = subject;
  const { solution, bins, told } = plan;
  const members = bins.map(() => []);
  solution.forEach((_, line) => binsAt(solution, line).forEach((bin) => members[bin].push(line)));
  const today = subject.column(problem.current)?.cells.map(cellText);
  const before = today && Map.groupBy(today, (name) => name);
  const loads = Map.groupBy(
    told.bins.flatMap((each) => each.loads),
    ({ name }) => name,
  );
  const [counts, names] = [
    loads.get("count"),
    [...loads.keys()].filter((name) => name !== "count").slice(0, LOADS_SHOWN),
  ];
  const scales = new Map([...loads].map(([name, each]) => [name, scaleOf(each)]));
  const isFilled = names.some((name) => loads.get(name)[0].lower === null);
  const { mix, key } = mixOf(subject, !isFilled, () => drawBins(subject, plan, onChoose));
  const most = members.reduce((size, { length }) => Math.max(size, length), 1);
  const hasBar = !mix && !isFilled;

  const listsLines = Boolean(plan.types || problem.copies);

  // Bins of a stock that hold the same are one pattern, and are drawn once.
  const patterns = Map.groupBy(bins.keys(), (bin) => (plan.types ? `${plan.types[bin]} ${members[bin]}` : bin));

  const row = ([bin, ...alike]) => {
    const load = (name) => told.bins[bin]?.loads.find((each) => each.name === name);
    const [size, was, room] = [members[bin].length, before && (before.get(bins[bin])?.length ?? 0), load("count")];
    const plain = { use: size, lower: null, upper: null, allowed: 0, bend: 0 };
    return element(
      "tr",
      { class: size ? "" : "unused" },
      element(
        "th",
        { scope: "row" },
        action(binLabel(bins[bin], subject), () => onChoose(bin), "link"),
        alike.length > 0 && hint(` and ${count(alike.length)} alike`),
      ),
      element(
        "td",
        { class: `size ${room?.state ?? ""}` },
        before && was !== size && hint(`${count(was)} → `),
        element("strong", { class: "state" }, count(size)),
        room?.lower === null && hint(` of ${count(room.upper)}`),
      ),
      mix && element("td", { class: "wide-cell" }, mixBar(mix, tally(mix, members[bin], bins[bin]), most)),
      hasBar &&
        element(
          "td",
          { class: `wide-cell ${room?.state ?? ""}` },
          bar(room ?? plain, [0, Math.max(most * 1.02, counts ? scales.get("count")[1] : 0)]),
        ),
      names.map((name) => loadCell(load(name), scales.get(name))),
      listsLines && element("td", { class: "contents hint" }, contents(subject, members[bin])),
    );
  };
  const order = [...patterns.values()].sort(([a], [b]) => !members[a].length - !members[b].length);
  const body = element("tbody");
  const more = paged(body, order, row, { first: FIRST });
  const titles = [
    words.Bin,
    capital(words.lines),
    mix && "Mix",
    hasBar && "How full",
    ...names.map((name) => capital(words.say(loads.get(name)[0].label))),
    listsLines && "Holds",
  ];
  const used = members.filter(({ length }) => length).length;
  const tallied = used < bins.length ? `${count(used)} of ${count(bins.length)} in use` : count(used);
  const marks =
    isFilled && !mix && legend(["used", "load"], ["limit", "limit"], ...(today ? [["today", "today"]] : []));
  redraw(
    "bins",
    element(
      "div",
      { class: "line spread" },
      heading(capital(words.bins), tallied),
      element("div", { class: "line" }, marks, key),
    ),
    scroller(`The ${words.bins}`, element("table", {}, headings(titles), body)),
    more,
  );
}

export function drawChosen(subject, plan) {
  const { mix, key } = mixOf(subject, true, () => drawChosen(subject, plan));
  if (!key) return redraw("mix");
  const lines = [...plan.solution.keys()];
  const row = ([label, group]) =>
    group.length > 0 &&
    element(
      "tr",
      {},
      element("th", { scope: "row" }, label),
      element("td", { class: "size" }, count(group.length)),
      element("td", { class: "wide-cell" }, mixBar(mix, tally(mix, group), group.length)),
    );
  const groups = [
    ["Chosen", lines.filter((line) => plan.solution[line] !== 0)],
    ["Left out", lines.filter((line) => plan.solution[line] === 0)],
  ];
  redraw(
    "mix",
    element("div", { class: "line spread" }, heading("The mix"), key),
    mix && element("table", { class: "drawing" }, element("tbody", {}, groups.map(row))),
  );
}
