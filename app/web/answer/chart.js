// Objective and bound over time, from the progress seen while the job ran.

import { element, fill, heading, legend, shape } from "../dom.js";
import { approximate } from "../numbers.js";
import { axes, tickText } from "./axes.js";

const SERIES = ["bound", "objective"];
const HEIGHT = 180;
let samples = [];

export function clearChart() {
  samples = [];
  fill("chart");
}

export function addProgress(progress) {
  if (!progress) return;
  const value = (exact) => (exact === null ? null : approximate(exact));
  const bound = value(progress.near_bound ?? progress.bound);
  const sample = { time: progress.elapsed, bound, objective: value(progress.objective) };
  if (SERIES.every((name) => sample[name] === null)) return;
  if (sample.time < samples.at(-1)?.time) samples = []; // another attempt has begun
  const repeats =
    samples.length > 1 && samples.slice(-2).every((old) => SERIES.every((name) => old[name] === sample[name]));
  if (repeats) samples.pop();
  samples.push(sample);
  draw();
}

function draw() {
  const end = samples.at(-1)?.time;
  if (samples.length < 2 || !end) return fill("chart");
  const values = samples.flatMap((sample) => SERIES.map((name) => sample[name])).filter((value) => value !== null);
  if (values.every((value) => value === 0)) return fill("chart"); // there is no objective
  const { x, y, picture } = axes({ values, end, height: HEIGHT, mark: (time) => `${tickText(time)} s` });
  const lines = SERIES.flatMap((name) => {
    const seen = samples.filter((sample) => sample[name] !== null);
    if (!seen.length) return [];
    const steps = seen.map(({ time, [name]: value }, index) =>
      index ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`,
    );
    const last = seen.at(-1);
    return [
      shape("path", { class: name, d: steps.join("") }),
      shape("circle", { class: name, cx: x(last.time), cy: y(last[name]), r: 3 }),
    ];
  });
  const key = legend(...SERIES.toReversed().map((name) => [name, name]));
  fill(
    "chart",
    element("div", { class: "line spread" }, heading("Progress"), key),
    picture("Objective and bound over time", lines),
  );
}

addEventListener("resize", draw);
