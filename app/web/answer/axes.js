// The frame that the charts share: values up, and something from 0 across.

import { byId, shape } from "../dom.js";

const [TOP, BOTTOM, RIGHT] = [10, 24, 20];
/** About the pixels that a digit takes, and that a label needs on the lower axis and on the upright one. */
const [DIGIT, LABEL, LEVEL] = [7, 110, 30];

/** Round values that cover the range. */
function ticks(low, high, wanted) {
  const rough = (high - low) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

export const tickText = (value) =>
  value.toLocaleString("en", {
    maximumSignificantDigits: 10,
    notation: Math.abs(value) < 1e12 ? "standard" : "scientific",
  });

/**
 * Scales `x` and `y` for these `values` and for 0 to `end`, and `picture(label, ...shapes)`, which draws on them.
 * `mark` writes a place on the lower axis, at `stops` or else at round places.
 */
export function axes({ values, end, height, mark, stops }) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = (most - least) * 0.12 > Math.abs(most) * 1e-8 ? (most - least) * 0.12 : Math.abs(most) * 0.01 || 1;
  const [low, high] = [least - margin, most + margin];
  const levels = ticks(low, high, height / LEVEL);
  const width = Math.max(byId("answer-title").parentElement.clientWidth, 2 * LABEL);
  const left = 20 + DIGIT * Math.max(...levels.map((level) => tickText(level).length));
  const x = (place) => left + ((width - left - RIGHT) * place) / end;
  const y = (value) => TOP + ((height - TOP - BOTTOM) * (high - value)) / (high - low);

  const grid = levels.map((level) => [
    shape("line", { class: "rule", x1: left, x2: width - RIGHT, y1: y(level), y2: y(level) }),
    shape("text", { x: left - 16, y: y(level) + 4, "text-anchor": "end" }, tickText(level)),
  ]);
  const marks = (stops ?? ticks(0, end, width / LABEL)).map((place) =>
    shape("text", { x: x(place), y: height - 6, "text-anchor": "middle" }, mark(place)),
  );
  const picture = (label, ...shapes) =>
    shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, grid, marks, shapes);
  return { x, y, picture };
}
