// The parts of the service's explanation that every kind has: the verdict, a clash, the cures and the figures.

import { action } from "../controls.js";
import { element, message } from "../dom.js";
import { capital } from "../nouns.js";
import { plural } from "../numbers.js";

const same = (text) => text;

/** `say` puts a sentence into the user's nouns. */
export function verdictOf({ label, tone, headline, details = [] }, say = same) {
  return message(
    `headline ${tone}`,
    element("strong", { class: "badge" }, label),
    element("p", { class: "first" }, say(headline)),
    details.length > 0 && element("p", { class: "rest" }, say(details.join(" "))),
  );
}

/** `onCure` applies a cure and solves again. One with nothing to apply is only told. */
export function adviceOf({ clash, cures }, onCure, say = same) {
  const list = (items) =>
    element(
      "ul",
      {},
      items.map((item) => element("li", {}, say(item))),
    );
  const offer = (cure) => {
    const applies = Object.keys({ ...cure.rules, ...cure.options }).length > 0;
    return element(
      "div",
      { class: "line spread offer" },
      element("p", {}, say(cure.text)),
      applies && action("Do that", () => onCure(cure), "small", cure.text),
    );
  };
  return [
    clash &&
      element(
        "div",
        { id: "conflict", class: "message plain" },
        element("strong", {}, say(clash.title)),
        list(clash.rules),
        clash.fixed.length > 0 && ["These rules never bend, and may play a part:", list(clash.fixed)],
      ),
    cures.map(offer),
  ];
}

/** A table's warnings stand beside their rules too, so here they need not push a plan down. */
export function foldedWarnings({ warnings, usable }, say) {
  const title = element("summary", {}, `${plural(warnings.length, "thing")} to check`);
  const list = element(
    "ul",
    {},
    warnings.map((warning) => element("li", {}, say(warning))),
  );
  return (
    warnings.length > 0 && element("details", { class: "message warn", ...(!usable && { open: "" }) }, title, list)
  );
}

export function figure(name, value, remark) {
  const text = value ?? "none yet";
  return element(
    "div",
    {},
    element("dt", {}, name),
    element("dd", { class: text.length > 14 ? "value long" : "value" }, text),
    remark && element("dd", { class: "hint" }, remark),
  );
}

export const figuresOf = (figures, say = same) =>
  figures.map(({ name, text, remark }) => figure(capital(say(name)), text, say(remark)));
