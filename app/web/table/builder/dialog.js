// The dialog in which a rule or an objective is built from menus, or typed. The service says what it makes of it.

import { action, dialogTop, labelled, redraw } from "../../controls.js";
import { byId, element } from "../../dom.js";
import { rounded } from "../../numbers.js";
import { holds } from "../columns.js";
import { columnOf } from "./measures.js";
import { objectiveFields } from "./objective.js";
import { ruleFields } from "./rule.js";
import { GAP, objectiveText, ruleText } from "./texts.js";

const dialog = byId("builder");
const PAUSE = 250;

function facts({ form, column: text }) {
  const column = ["sum", "mean"].includes(form) && columnOf(text);
  if (!column || (column.total ?? null) === null) return null;
  const whole =
    form === "sum"
      ? `totals ${rounded(column.total, column.unit)}`
      : `averages ${rounded(column.total / column.filled, column.unit)}`;
  return `${column.name} runs from ${holds(column)}, and ${whole}.`;
}

/**
 * `item` has a `spec`, or only a `text`. `onDone` gets the new item. `check(text)` may promise what to show of it.
 */
export function openBuilder({ title, confirm, item, onDone, check }) {
  let spec = structuredClone(item.spec);
  let typed = item.text ?? "";
  let timer;
  const text = () => (!spec ? typed.trim() : spec.terms ? objectiveText(spec) : ruleText(spec));
  const isWhole = () => text() && !(spec && text().includes(GAP));
  const [body, about, written] = [
    element("div", { class: "part body" }),
    element("p", { class: "hint" }),
    element("code"),
  ];
  const reading = element("div", { class: "reading", role: "status" });

  const edit = (part, name, isTyping) => (value) => {
    part[name] = value;
    if (!isTyping) draw();
    refresh();
  };

  function draw() {
    if (spec) return redraw(body, (spec.terms ? objectiveFields : ruleFields)(spec, edit));
    const input = element("textarea", { rows: 2, spellcheck: false, autocapitalize: "off" });
    input.value = typed;
    input.addEventListener("input", () => {
      typed = input.value.replace(/[\r\n]+/g, " ");
      refresh();
    });
    redraw(body, labelled("As text", input, "code"));
  }

  function refresh() {
    const asked = text();
    written.textContent = spec ? asked : "";
    about.textContent = spec && facts(spec);
    asText.hidden = !spec;
    clearTimeout(timer);
    if (!isWhole() || !check) return redraw(reading);
    timer = setTimeout(async () => {
      const shown = dialog.open && (await check(asked));
      if (asked === text()) redraw(reading, shown);
    }, PAUSE);
  }

  function finish() {
    if (!isWhole()) {
      const needed = "input:not([type=checkbox]):not(:placeholder-shown), input[placeholder=''], select, textarea";
      const isGap = (each) => !each.value && (!each.options || each.selectedOptions[0].text === "Choose…");
      redraw(reading, element("p", { class: "mistake" }, "Something is still to be filled in."));
      return [...body.querySelectorAll(needed)].find(isGap)?.focus();
    }
    dialog.close();
    onDone({ text: text(), ...(spec && { spec }) });
  }

  const asText = action(
    "Edit as text",
    () => {
      [typed, spec] = [isWhole() ? text() : "", null];
      draw();
      refresh();
      body.querySelector("textarea").focus();
    },
    "link",
  );
  dialog.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.matches("input, textarea")) return;
    event.preventDefault();
    event.stopPropagation();
    finish();
  };
  const foot = element(
    "div",
    { class: "line spread" },
    element(
      "div",
      { class: "line" },
      action(confirm, finish, "primary"),
      action("Cancel", () => dialog.close(), ""),
    ),
    asText,
  );
  redraw(dialog, dialogTop(dialog, title), body, element("div", { class: "part foot" }, about, reading, written, foot));
  draw();
  refresh();
  dialog.showModal();
  (body.querySelector("input[placeholder='']:placeholder-shown, textarea") ?? body.querySelector("select")).focus();
}
