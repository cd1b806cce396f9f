// One line of the plan, in a dialog: ask why it is where it is, pin it, or move it.

import { action, bareMenu, dialogTop, redraw } from "../controls.js";
import { byId, element, message } from "../dom.js";
import { tableColumn } from "../grid.js";
import { capital, counted } from "../nouns.js";
import { approximate } from "../numbers.js";
import { isPinned } from "../table/pins.js";
import { cellText } from "../table/words.js";
import { changeList, changedLines } from "./changes.js";
import { binLabel, binsAt, briefDecision, ordinal, rankOf } from "./subject.js";

const dialog = byId("line");
const CELLS_SHOWN = 24;

function cells({ table, named }, plan, line) {
  const own = table.columns.filter((column) => column !== named && !plan.bins?.includes(column.name)).map(tableColumn);
  const filled = own.filter(({ text }) => text(line)).slice(0, CELLS_SHOWN);
  return (
    filled.length > 0 &&
    element(
      "dl",
      { class: "cells" },
      filled.map(({ name, text }) => element("div", {}, element("dt", {}, name), element("dd", {}, text(line)))),
    )
  );
}

/** The other bins, with the likeliest wish first: its choices, its best scores, or where it is today. */
function otherBins(subject, { solution, bins }, line) {
  const own = binsAt(solution, line);
  const today = cellText(subject.column(subject.problem.current)?.cells[line]);
  const described = bins.map((name, bin) => {
    const rank = subject.problem.choices ? rankOf(subject, line, name) : 0;
    const score = cellText(subject.column(name)?.cells[line]);
    const note = rank ? `${ordinal(rank)} choice` : name === today ? "today" : score;
    const order = rank || name === today ? rank - 1e15 : score ? -Number(score) || 0 : 0;
    return { bin, order, label: binLabel(name, subject) + (note ? ` (${note})` : "") };
  });
  return described
    .filter(({ bin }) => !own.includes(bin) || (subject.problem.copies && own.some((other) => other !== bin)))
    .sort((a, b) => a.order - b.order)
    .map(({ bin, label }) => [bin, label]);
}

/**
 * `acts` has `why(line, bin)`, which promises `{text, plan}` and is absent where the plan cannot be asked;
 * `show(plan)`; `move(line, entry)`; `pin(line)` and `unpin(line)`.
 */
export function openLine(subject, plan, line, acts) {
  const { words, isPlace } = subject;
  const { solution } = plan;
  const answer = element("div", { id: "why", class: "part", role: "status" });
  const closing = (work) => () => {
    dialog.close();
    return work();
  };

  async function ask(bin) {
    redraw(answer, element("p", { class: "hint" }, "Working it out…"));
    try {
      const { text, plan: other } = await acts.why(line, bin);
      const changes = other ? changedLines(subject, other, plan) : [];
      redraw(
        answer,
        message("plain because", words.say(text)),
        changes.length > 0 && [
          element("h3", {}, `${capital(counted(changes.length, words.line))} would change`),
          changeList(changes),
          element(
            "div",
            { class: "line" },
            action(
              "See that plan",
              closing(() => acts.show(other)),
            ),
          ),
        ],
      );
    } catch (error) {
      redraw(answer, message("bad", error.message));
    }
  }

  function ofSelect() {
    const isTaken = solution[line] !== 0;
    const { upper = 1, whole } = subject.problem;
    const amount = element("input", {
      type: "number",
      step: "any",
      value: Number(approximate(solution[line]).toPrecision(6)),
      "aria-label": "Amount",
    });
    const change = closing(() => acts.move(line, amount.valueAsNumber || 0));
    return [
      acts.why && action(isTaken ? "Why is it chosen?" : "Why is it left out?", () => ask(), "primary small"),
      upper !== 1 || whole === false
        ? [amount, action("Try this amount", change)]
        : action(
            isTaken ? "Take it out" : "Put it in",
            closing(() => acts.move(line, isTaken ? 0 : 1)),
          ),
    ];
  }

  /** The bins of a stock have no names of their own, so there it is only their kind that can be asked about. */
  function whyHere() {
    const own = binsAt(solution, line);
    const isAskable = acts.why && (!own.length || !plan.types || subject.binCount > 1);
    const question = !own.length ? "Why is it left out?" : plan.types ? "Why not another kind?" : "Why here?";
    return isAskable && action(question, () => ask());
  }

  function ofPlace() {
    const [own, others] = [binsAt(solution, line), otherBins(subject, plan, line)];
    if (!others.length) return [];
    const to = bareMenu(`Another ${words.bin}`, others[0][0], others, () => redraw(answer));
    const leaving = [...new Set(own)].map((bin) => [bin, `instead of ${binLabel(plan.bins[bin], subject)}`]);
    const from = bareMenu("Instead of", own[0], leaving, () => {});
    const moved = () =>
      Array.isArray(solution[line])
        ? [...own.toSpliced(own.indexOf(Number(from.value)), 1), Number(to.value)].sort((a, b) => a - b)
        : Number(to.value);
    return [
      to,
      leaving.length > 1 && from,
      acts.why && !plan.types && action("Why not there?", () => ask(plan.bins[to.value]), "primary small"),
      action(
        "Move it there",
        closing(() => acts.move(line, moved())),
      ),
    ];
  }

  const decision = briefDecision(subject, plan, line);
  const pinning = isPinned(subject.name(line))
    ? action(
        "Unpin",
        closing(() => acts.unpin(line)),
      )
    : action(
        isPlace ? "Pin it here" : "Pin this",
        closing(() => acts.pin(line)),
      );
  redraw(
    dialog,
    dialogTop(dialog, subject.title(line)),
    element(
      "div",
      { class: "part body" },
      element(
        "div",
        { class: "line spread file" },
        element(
          "p",
          {},
          isPlace && binsAt(solution, line).length ? "In " : "",
          element("strong", {}, isPlace ? decision : capital(decision)),
        ),
        isPlace && whyHere(),
        !plan.types && pinning,
      ),
      element("div", { class: "line asks" }, isPlace ? ofPlace() : ofSelect()),
      answer,
      cells(subject, plan, line),
    ),
  );
  dialog.showModal();
  dialog.querySelector(".asks :is(select, button)")?.focus();
}
