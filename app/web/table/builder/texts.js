// From what was chosen in the builder, a `spec`, to the text of a rule or an objective. Text is never read back.
//
// A spec names columns as a rule does, such as "bin.cpu" or "`Capex FY27`". What is yet to be chosen is written as GAP.

import { valueText } from "../words.js";

export const GAP = "…";
export const LIMITS = ["sum", "mean", "count", "distinct", "moves", "bins"];
const LINKS = ["requires", "requires any", "excludes", "with", "with any", "apart from"];

const given = (text) => text || GAP;
const joined = (...parts) => parts.filter(Boolean).join(" ");
const listed = (texts = []) => given(texts.filter(Boolean).join(", "));
const percentage = (text) => `${given(text).replace(/\s*%$/, "")}%`;

export function measureText({ form, column, operator, other, each }) {
  if (form === "count") return "count";
  if (form === "moves" || form === "bins") return column ? `${form}(${column})` : form;
  if (form === "distinct") return `distinct(${each ? "each " : ""}${given(column)})`;
  return `${form}(${joined(given(column), operator && `${operator} ${given(other)}`)})`;
}

/** `basis` is `number`, `total`, `plan`, `even`, a column, or a column with " of total". */
function limitText({ basis = "number", relation }, amount) {
  if (basis === "number") return given(amount);
  if (basis === "total" || basis === "plan") return `${percentage(amount)} of ${basis}`;
  if (basis === "even" && ["==", "within"].includes(relation)) return basis;
  const takesShare = amount && amount !== "100" && !basis.endsWith(" of total");
  return takesShare ? `${percentage(amount)} of ${basis}` : basis;
}

function conditionText({ column, test = "==", value, values = [], other }) {
  const literal = (text) =>
    /^-?\d+(\.\d+)?$/.test(text) || (/[<>]/.test(test) && /^[-$€£]?[\d.,]+\S{0,2}$/.test(text))
      ? text
      : valueText(text);
  if (test === "empty" || test === "filled") return `${given(column)} ${test === "empty" ? "==" : "!="} ""`;
  if (test.endsWith("in")) return `${given(column)} ${test} (${listed(values.map(literal))})`;
  return `${given(column)} ${test} ${other || (value ? literal(value) : GAP)}`;
}

const whereText = (conditions = []) => conditions.length > 0 && `where ${conditions.map(conditionText).join(" and ")}`;

function boundText(spec) {
  const { relation = "<=", value, upper, orZero } = spec;
  const limit =
    relation === "between"
      ? `between ${limitText(spec, value)} and ${limitText(spec, upper)}`
      : relation === "within"
        ? `== ${limitText(spec, value)} within ${given(spec.within)}`
        : `${relation} ${limitText(spec, value)}`;
  return joined(measureText(spec), limit, orZero && relation !== "<=" && "or 0", whereText(spec.where));
}

/** `across` is empty for each bin, `overall`, or a column of the bins whose values group them. */
function groupText({ per = [], across, some }) {
  const columns = [...per, across !== "overall" && across].filter(Boolean);
  return joined(
    columns.length > 0 && `${some ? "for some" : "per"} ${columns.join(", ")}`,
    across === "overall" && across,
  );
}

/** `strength` is `exact`, `bend`, `default` or `prefer`. Only a sum bends unless it is told not to. */
function bendText({ form, strength = "exact", bend }) {
  if (strength === "bend") return `bend ${given(bend)}`;
  if (strength === "prefer" && bend) return `bend ${bend}`;
  return strength !== "default" && form === "sum" && "bend 0";
}

function plainText(spec) {
  const { form, columns, where } = spec;
  if (LIMITS.includes(form)) return joined(boundText(spec), groupText(spec), bendText(spec));
  if (LINKS.includes(form)) return joined(form, listed(columns), whereText(where));
  switch (form) {
    case "if":
      return joined("if", boundText(spec.first), "then", boundText(spec.then), groupText(spec));
    case "together":
      return joined("together by", listed(columns), whereText(where));
    case "balance":
      return joined(
        `balance ${listed(columns)} by ${given(spec.by)} within ${given(spec.within)}`,
        !spec.ownUnits && "sd",
        whereText(where),
        groupText(spec),
      );
    case "never":
      return `count == 0 ${whereText(where) || GAP}`;
    default:
      return `${form} ${whereText(where) || GAP}`;
  }
}

export const ruleText = (spec) => joined(spec.strength === "prefer" && "prefer", plainText(spec));

/** `terms` are measures, each with a `weight`. `over` is empty, or `max`, `min` or `spread`. */
export function objectiveText({ sense, terms }) {
  const termText = (term, index) => {
    const inner = term.form === "pair" ? given(term.column) : joined(measureText(term), term.over && groupText(term));
    const [, minus, weight] = /^([-−]?)\s*(.*)/.exec(term.weight ?? "");
    const measure = joined(weight && weight !== "1" && `${weight} *`, term.over ? `${term.over}(${inner})` : inner);
    return index
      ? `${minus ? "-" : "+"} ${measure}`
      : minus
        ? `-${weight || 1} * ${term.over ? `${term.over}(${inner})` : inner}`
        : measure;
  };
  return `${sense} ${terms.map(termText).join(" ")}`;
}

export const ruleOf = (spec) => ({ text: ruleText(spec), spec });
