// What bending buys: the best objective at each share of the allowed bend, with its bound as a band.

import { byId, element, fill, heading, legend, shape } from "../dom.js";
import { approximate, inUnit, percent, rounded, shareOf } from "../numbers.js";
import { axes } from "./axes.js";

const HEIGHT = 220;
const NO_PLAN = { infeasible: "no plan exists", unknown: "none found", unbounded: "improves without end" };
/** The points on show, the index of the chosen one or null, and what to call on a choice. */
let curve = null;

export function clearCurve() {
  curve = null;
  fill("curve");
}

/**
 * `onChoose` gets a point, or null for the job's own answer. Without it, as while the job runs, none can be chosen.
 * `unit` is the objective's, and `checked` says that the bounds have exact proofs.
 */
export function showCurve(points, { onChoose, unit, checked, isTable } = {}) {
  if (!points?.length) return clearCurve();
  curve = { points, chosen: null, onChoose, unit, checked, isTable };
  const key = legend(["objective", "best plan"], ["room", "room up to the bound"]);
  fill(
    "curve",
    element(
      "div",
      { class: "line spread" },
      heading("What bending buys", "objective by share of the allowed bend"),
      key,
    ),
    element("div", { id: "curve-picture" }),
    element("div", { class: "scroller" }, table(points)),
  );
  draw();
}

const has = (value) => value !== null && value !== undefined;
const amount = (value) => (curve.isTable ? rounded : inUnit)(value, curve.unit);
const canChoose = (point) => Boolean(curve.onChoose && point.solution);

function choose(index) {
  curve.chosen = index;
  byId("curve").querySelector(`input[value="${index}"]`).checked = true;
  draw();
  curve.onChoose(curve.points[index] ?? null);
}

function choice(index, label) {
  const radio = element("input", { type: "radio", name: "point", value: index });
  radio.checked = index === curve.chosen;
  radio.addEventListener("change", () => choose(index));
  return element("label", {}, radio, label);
}

function table(points) {
  const exact = points.find(({ share }) => share === 0)?.objective;
  const line = (point, index) => {
    const name = point.share === 0 ? "None" : percent(point.share);
    const cells = has(point.objective)
      ? [amount(point.objective), has(exact) && point.share > 0 ? change(point.objective, exact) : "", boundOf(point)]
      : [NO_PLAN[point.outcome] ?? (point.solution ? "a plan exists" : "none yet"), "", boundOf(point)];
    return element(
      "tr",
      {},
      element(
        "th",
        { scope: "row" },
        canChoose(point) ? choice(index, name) : element("span", { class: "inset" }, name),
      ),
      cells.map((cell) => element("td", {}, cell)),
    );
  };
  const own = curve.onChoose && element("th", { scope: "row", colspan: 4 }, choice(null, "The answer above"));
  const titles = ["Bend", "Objective", "Against exact", "Bound"];
  const head = titles.map((title) => element("th", { scope: "col" }, title));
  const body = element("tbody", {}, points.map(line), own && element("tr", {}, own));
  return element("table", {}, element("thead", {}, element("tr", {}, head)), body);
}

function boundOf({ outcome, bound }) {
  if (outcome === "certified") return curve.checked ? "proven best" : "best, not checked";
  return has(bound) ? amount(bound) : "";
}

function change(objective, exact) {
  const difference = Number((approximate(objective) - approximate(exact)).toPrecision(12));
  if (!difference) return "the same";
  const share = shareOf(Math.abs(difference), exact);
  return `${difference > 0 ? "+" : ""}${amount(difference)}${share ? ` (${percent(share)})` : ""}`;
}

function draw() {
  if (!curve) return;
  const { points, chosen } = curve;
  const values = points.flatMap(({ objective, bound }) => [objective, bound].filter(has).map(approximate));
  if (!values.length) return fill("curve-picture");
  const stops = points.map(({ share }) => share);
  const { x, y, picture } = axes({ values, end: 1, height: HEIGHT, mark: percent, stops });
  const at = (field) => (point) => `${x(point.share)},${y(approximate(point[field]))}`;
  const found = points.filter(({ objective }) => has(objective));
  const bounded = points.filter(({ bound }) => has(bound));
  const both = found.filter(({ bound }) => has(bound));
  const dot = (point) => {
    const index = points.indexOf(point);
    const place = { cx: x(point.share), cy: y(approximate(point.objective)) };
    const target =
      canChoose(point) && shape("circle", { class: index === chosen ? "target chosen" : "target", ...place, r: 11 });
    if (target) target.addEventListener("click", () => choose(index));
    return [shape("circle", { class: "objective", ...place, r: 4.5 }), target];
  };
  fill(
    "curve-picture",
    picture(
      "Objective against bend. The table below has the same figures.",
      shape("polygon", {
        class: "room",
        points: [...both.map(at("objective")), ...both.map(at("bound")).reverse()].join(" "),
      }),
      shape("polyline", { class: "bound", points: bounded.map(at("bound")).join(" ") }),
      shape("polyline", { class: "objective", points: found.map(at("objective")).join(" ") }),
      found.map(dot),
    ),
  );
}

addEventListener("resize", draw);
