// Objective and bound over time, from the progress seen while the job ran.

import { byId, element, fill, shape } from "./dom.js";
import { approximate } from "./numbers.js";

const SERIES = ["bound", "objective"];
const [HEIGHT, TOP, BOTTOM, RIGHT] = [180, 10, 24, 12];
let samples = [];

export function clearChart() {
  samples = [];
  fill("chart");
}

export function addProgress(progress) {
  if (!progress || SERIES.every((name) => progress[name] === null)) return;
  const value = (name) => (progress[name] === null ? null : approximate(progress[name]));
  const sample = { time: progress.elapsed, bound: value("bound"), objective: value("objective") };
  if (sample.time < samples.at(-1)?.time) samples = []; // another attempt has begun
  const repeats =
    samples.length > 1 && samples.slice(-2).every((old) => SERIES.every((name) => old[name] === sample[name]));
  if (repeats) samples.pop();
  samples.push(sample);
  draw();
}

/** Round values that cover the range. */
function ticks(low, high, wanted) {
  const rough = (high - low) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

const label = (value) =>
  value.toLocaleString("en", {
    maximumSignificantDigits: 10,
    notation: Math.abs(value) < 1e12 ? "standard" : "scientific",
  });

function draw() {
  const end = samples.at(-1)?.time;
  if (samples.length < 2 || !end) return fill("chart");
  const values = samples.flatMap((sample) => SERIES.map((name) => sample[name])).filter((value) => value !== null);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max((most - least) * 0.12, Math.abs(most) * 1e-8) || 1;
  const [low, high] = [least - margin, most + margin];
  const levels = ticks(low, high, 4);
  const width = byId("answer-title").parentElement.clientWidth;
  const left = 12 + 7 * Math.max(...levels.map((level) => label(level).length));
  const x = (time) => left + ((width - left - RIGHT) * time) / end;
  const y = (value) => TOP + ((HEIGHT - TOP - BOTTOM) * (high - value)) / (high - low);

  const grid = levels.flatMap((level) => [
    shape("line", { class: "grid", x1: left, x2: width - RIGHT, y1: y(level), y2: y(level) }),
    shape("text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, label(level)),
  ]);
  const times = ticks(0, end, width / 110).map((time) =>
    shape("text", { x: x(time), y: HEIGHT - 6, "text-anchor": "middle" }, `${label(time)} s`),
  );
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
  const legend = element(
    "p",
    { class: "legend hint" },
    SERIES.toReversed().map((name) => element("span", {}, element("i", { class: name }), name)),
  );
  const picture = { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Objective and bound over time" };
  fill(
    "chart",
    element("div", { class: "line spread" }, element("h3", {}, "Progress"), legend),
    shape("svg", picture, grid, times, lines),
  );
}

addEventListener("resize", draw);
