// The first screen: a card for each job, with a small drawing of it.

import { action } from "../controls.js";
import { element, fill, shape } from "../dom.js";
import { JOBS } from "../table/jobs.js";

const box = (x, y, width, height, tone) => shape("rect", { x, y, width, height, rx: 3, class: tone });
const dot = (cx, cy, tone) => shape("circle", { cx, cy, r: 6, class: tone });
const stroke = (d, tone = "wire") => shape("path", { d, class: tone });
const stack = (x, heights, tones) =>
  heights.map((height, index) =>
    box(x + 3, 75 - heights.slice(0, index + 1).reduce((a, b) => a + b), 28, height - 2, tones[index]),
  );

const DRAWINGS = {
  choose: () =>
    [1, 0, 1, 1].map((isOn, row) => [
      box(14, 6 + 18 * row, 13, 13, isOn ? "one" : "frame"),
      isOn && stroke(`M17 ${13 + 18 * row}l3 3l4.500 -6`, "tick"),
      box(34, 9 + 18 * row, [80, 60, 92, 48][row], 7, isOn ? "two" : "pale"),
    ]),
  groups: () =>
    [10, 53, 96].map((x) => [
      box(x, 10, 36, 60, "frame"),
      [0, 1, 2].map((row) => [
        dot(x + 11, 23 + 17 * row, row === 2 ? "three" : "one"),
        dot(x + 25, 23 + 17 * row, row ? "two" : "one"),
      ]),
    ]),
  assign: () => [
    stroke("M28 13L96 22M28 31L96 58M28 49L96 22M28 67L96 58"),
    [13, 31, 49, 67].map((y, index) => dot(24, y, index % 2 ? "three" : "one")),
    box(94, 10, 32, 24, "one"),
    box(94, 46, 32, 24, "three"),
  ],
  pack: () => [
    [10, 53, 96].map((x) => box(x, 6, 34, 70, "frame")),
    stack(10, [38, 28], ["one", "two"]),
    stack(53, [20, 30, 14], ["two", "three", "one"]),
    stack(96, [26, 18], ["one", "three"]),
  ],
  rebalance: () => [
    [10, 53, 96].map((x) => box(x, 22, 34, 54, "frame")),
    stack(10, [22, 20], ["one", "two"]),
    box(13, 10, 28, 19, "three"),
    stack(53, [26, 18], ["two", "one"]),
    stack(96, [22], ["one"]),
    stroke("M46 13C75 -2 113 0 113 42M107 35l6 8l6 -8"),
  ],
};

export function drawCards({ onStart, onSample }) {
  const card = ([job, { title, about }]) =>
    element(
      "li",
      { class: "card" },
      shape("svg", { viewBox: "0 0 140 80", "aria-hidden": true }, DRAWINGS[job]()),
      element("h3", {}, title),
      element("p", {}, about),
      element(
        "div",
        { class: "line" },
        action("Use my table", () => onStart(job), "primary small", `${title}: use my table`),
        action("Try a sample", () => onSample(job), "link", `${title}: try a sample`),
      ),
    );
  fill("job-cards", Object.entries(JOBS).map(card));
}
