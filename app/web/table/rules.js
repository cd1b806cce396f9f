// The list of rules. Each is a line of text, with its limit or its mistake below it. The last line is always empty.

import { byId, element } from "../dom.js";
import { ruleReach } from "./reach.js";

const list = byId("rules");
const POSITION = /^position (\d+)(?: of (['"]).*?\2)?: (.*)/s;
let onChange;
let made = 0;

const inputOf = (item) => item.querySelector("textarea");
const statusOf = (item) => item.querySelector(".status");
const filled = () => [...list.children].filter((item) => inputOf(item).value.trim());

export const currentRules = () => filled().map((item) => inputOf(item).value);

const rulesIn = (text) => text.split(/[\r\n]+/).filter((line) => !/^\s*(#|$)/.test(line));

/** `rules` is a list, or one text with a rule a line. */
export function setRules(rules) {
  list.replaceChildren(...(Array.isArray(rules) ? rules : rulesIn(String(rules ?? ""))).map(item));
  tidy();
}

export function addRule(text) {
  list.lastChild.before(item(text));
  edited();
}

function edited() {
  tidy();
  onChange();
}

/** Keep one empty line at the end, and number the lines for those who cannot see them. */
function tidy() {
  if (!list.lastChild || inputOf(list.lastChild).value) list.append(item(""));
  [...list.children].forEach((each, index) => {
    const isLast = each === list.lastChild;
    inputOf(each).setAttribute("aria-label", isLast ? "New rule" : `Rule ${index + 1}`);
    each.querySelector("button").setAttribute("aria-label", `Remove rule ${index + 1}`);
    each.querySelector("button").hidden = isLast;
    if (!inputOf(each).value.trim()) statusOf(each).replaceChildren();
  });
}

function item(text) {
  const status = element("div", { class: "status", id: `rule-status-${++made}` });
  const input = element("textarea", {
    rows: 1,
    spellcheck: false,
    autocapitalize: "off",
    placeholder: "Type a rule, such as count <= 10",
    "aria-describedby": status.id,
  });
  const remove = element("button", { type: "button" }, "×");
  const node = element("li", {}, input, remove, status);
  input.value = text;
  input.addEventListener("input", () => {
    status.setAttribute("aria-busy", true);
    edited();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
    event.preventDefault();
    inputOf(node.nextSibling ?? node).focus();
  });
  input.addEventListener("paste", (event) => {
    const pasted = event.clipboardData.getData("text").trim();
    if (!/[\r\n]/.test(pasted)) return;
    event.preventDefault();
    node.before(...rulesIn(pasted).map(item));
    edited();
  });
  remove.addEventListener("click", () => {
    inputOf(node.nextSibling).focus();
    node.remove();
    edited();
  });
  return node;
}

function setStatus(node, isValid, ...content) {
  inputOf(node).setAttribute("aria-invalid", !isValid);
  statusOf(node).removeAttribute("aria-busy");
  statusOf(node).replaceChildren(...content);
}

/** `entries` are a preview's `rules`. */
export function showRulePreviews(entries, kind) {
  filled().forEach((node, index) => {
    const own = entries.filter((entry) => entry.index === index);
    setStatus(node, true, ruleReach(own, kind));
  });
}

/** Show each rule's mistakes below it. Returns the errors that are about something else. */
export function showRuleErrors(errors) {
  const nodes = filled();
  const nodeOf = ({ path }) => nodes[/^problem\.rules\[(\d+)\]/.exec(path)?.[1]];
  for (const node of list.children) {
    const own = errors.filter((error) => nodeOf(error) === node);
    const isOutdated =
      inputOf(node).getAttribute("aria-invalid") === "true" || statusOf(node).hasAttribute("aria-busy");
    if (own.length) setStatus(node, false, ...own.map(({ message }) => mistake(inputOf(node), message)));
    else if (isOutdated) setStatus(node, true);
  }
  return errors.filter((error) => !nodeOf(error));
}

/** The rule again, with the word at fault marked. A press on it puts the cursor there. */
function mistake(input, message) {
  const [, position, , rest = message] = POSITION.exec(message) ?? [];
  const words = element("p", {}, rest[0].toUpperCase() + rest.slice(1));
  if (!position) return element("div", { class: "mistake" }, words);
  const letters = [...input.value]; // the service counts characters, not UTF-16 units
  const [before, after] = [letters.slice(0, position - 1).join(""), letters.slice(position - 1).join("")];
  const [fault] = /^(`[^`]*`?|"[^"]*"?|[\p{L}\p{N}_.*%]+|[<>=!]+|.?)/u.exec(after);
  const echo = element("code", {}, before, element("mark", {}, fault || "\u00a0\u00a0"), after.slice(fault.length));
  echo.addEventListener("click", () => {
    input.focus();
    input.setSelectionRange(before.length, before.length + fault.length);
  });
  return element("div", { class: "mistake" }, echo, words);
}

/** Put the cursor in the first rule with a mistake. False where there is none. */
export function focusMistake() {
  const input = list.querySelector("[aria-invalid=true]");
  input?.focus();
  return Boolean(input);
}

export function setUpRules(listener) {
  onChange = listener;
  tidy();
}
