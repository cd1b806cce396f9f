// The page's two views: `start`, with the jobs to choose from, and `work`, with the form and its answer.

import { jobInAddress } from "../answer/recent.js";
import { action } from "../controls.js";
import { byId, element, fill } from "../dom.js";
import { currentSource } from "../form/source.js";
import { draft } from "../table/draft.js";
import { currentMode } from "../table/task.js";

const WANTED = {
  choose: [
    "A line for each thing that you could choose, with what it costs and what it brings.",
    ["Project", "Cost", "Benefit"],
    ["New roof", "85,000", "110,000"],
    ["Web shop", "150,000", "390,000"],
  ],
  groups: [
    "A line for each person, with what should be even, and the names of those to keep together or apart.",
    ["Pupil", "Gender", "Score", "Friend"],
    ["Ada", "F", "104", "Ben"],
    ["Ben", "M", "97", ""],
  ],
  assign: [
    "A line for each person or task, with ranked choices, or with a column of scores for each option.",
    ["Student", "1st choice", "2nd choice"],
    ["Ada", "Drama", "Art"],
    ["Ben", "Chess", "Drama"],
  ],
  pack: [
    "A line for each thing to pack, with its size or weight, and how many there are.",
    ["Item", "Weight", "Quantity"],
    ["Desk", "42", "6"],
    ["Chair", "9", "20"],
  ],
  rebalance: [
    "A line for each thing, with its size and where it is today. A second table lists the places and their room.",
    ["Process", "CPU", "Host"],
    ["shop-1", "2.5", "alder"],
    ["search-1", "3", "birch"],
  ],
};

export const isAtStart = () => document.body.dataset.view === "start";

export function showView(view) {
  document.body.dataset.view = view;
  byId("resume").hidden = view === "work" || !currentSource();
  showWelcome();
}

function wantedTable([about, head, ...lines]) {
  const row = (tag) => (cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element(tag, {}, cell)),
    );
  return [
    element("h2", {}, "Open your table"),
    element("p", {}, about),
    element(
      "table",
      { class: "sketch" },
      element("thead", {}, row("th")(head)),
      element("tbody", {}, lines.map(row("td"))),
    ),
    element(
      "div",
      { class: "line" },
      action("Choose a file…", () => byId("file").click(), "primary"),
    ),
    element(
      "p",
      { class: "hint" },
      "Excel, CSV or Parquet, with any headings. Titles, totals and other columns can stay in it.",
    ),
  ];
}

const ofModels = () => [
  element("h2", {}, "Solve a model"),
  element("p", {}, "Open a JSON, MPS or LP file, say how far its limits may bend, and press Solve."),
  element(
    "p",
    {},
    "A certified solution keeps every limit within what it may bend, and is at least as good as the best one that bends ",
    "nothing. A schedule is the exception: its finish time may pass the best one by the tolerance.",
  ),
];

/** What stands in the answer's place until there is one. */
export function showWelcome() {
  const mode = jobInAddress() ? null : currentMode();
  fill(
    "welcome",
    mode === "empty" && WANTED[draft.job] ? wantedTable(WANTED[draft.job]) : mode === "model" && ofModels(),
  );
}
