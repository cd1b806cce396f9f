// The problem's fields as menus: the bins, the preferences, today's plan, and how often a line is taken.

import { check, checks, entry, menu, redraw } from "../controls.js";
import { element } from "../dom.js";
import { capital, counted } from "../nouns.js";
import { changed, draft, isPlace, numberOrText, setField, tables } from "./draft.js";
import { usePairsFrom } from "./jobs.js";
import { binNames, binTable, nameColumn, numeric, ofBins, ofLines, words } from "./known.js";
import { sideFields } from "./sides.js";

const NAMES_SHOWN = 6;
/** The fields that each job has at hand. The others are under "More options", unless they are set. */
const USUAL = {
  choose: [],
  groups: [],
  assign: ["pairs", "counts"],
  pack: ["copies", "stock"],
  rebalance: ["current"],
};

const named = (columns) => columns.map(({ name }) => [name, name]);

const setting = (apply, isTyping) => (value) => {
  apply(value);
  changed(isTyping);
};
const choosingColumn = (name) => setting((value) => setField(name, value));
const typing = (name) => setting((value) => setField(name, numberOrText(value)), true);

function binFields() {
  const { bins, bin } = words();
  const from = [
    ["count", "A number of them"],
    ["names", "A list of names"],
    ["table", "A table of them"],
    ["unlimited", "As many as needed"],
    draft.pairsFrom === "choices" && ["choices", "Those named in the choices"],
    draft.pairsFrom === "columns" && ["columns", "One for each column"],
    draft.fields.current && ["current", "Those in use today"],
  ];
  const names = binNames();
  const found = `${counted(names.length, bin)}: ${names.slice(0, NAMES_SHOWN).join(", ")}${names.length > NAMES_SHOWN ? ", …" : ""}`;
  const own = {
    count: () =>
      entry(
        "How many",
        draft.binCount,
        setting((text) => (draft.binCount = text), true),
      ),
    names: () =>
      entry(
        "Their names",
        names.join(", "),
        setting((text) => (draft.binNames = text), true),
        { placeholder: "Red, Green, Blue" },
      ),
    table: () => [],
    unlimited: () => [],
  };
  const noun = entry(
    "Call each one a",
    draft.nouns.bin,
    setting((text) => (draft.nouns.bin = text), true),
    { placeholder: bin },
  );
  // The words around it change once the word is whole, and the focus has reached its next place.
  noun.addEventListener("change", () => setTimeout(changed));
  return [
    labelledAs(
      "bins-from",
      menu(
        `The ${bins}`,
        draft.binsFrom,
        from,
        setting((value) => (draft.binsFrom = value)),
      ),
    ),
    own[draft.binsFrom]?.(),
    noun,
    !own[draft.binsFrom] && element("p", { class: "hint wide" }, found),
    draft.binsFrom === "table" && sideFields("bins", bins),
  ];
}

/** A label in the user's words changes with them, so the control also gets an id. */
function labelledAs(id, field) {
  Object.assign(field.querySelector("input, select"), { id }).dataset.key = id;
  return field;
}

function pairFields() {
  const { bin } = words();
  const from = [
    ["none", "None"],
    ["choices", "Ranked choices"],
    ["columns", "Scores in the columns"],
    ["table", "Scores in another table"],
  ];
  const { choices = [], unlisted } = draft.fields;
  const texts = ofLines().filter(({ name }) => name !== nameColumn().name);
  const other = draft.pairsFrom === "choices" ? `An unchosen ${bin} counts as rank` : "A missing score counts as";
  return [
    menu("Preferences", draft.pairsFrom, from, setting(usePairsFrom)),
    draft.pairsFrom !== "none" &&
      labelledAs("unlisted", entry(other, unlisted, typing("unlisted"), { placeholder: "not allowed" })),
    draft.pairsFrom === "choices" &&
      checks("Choices, ticked from best to worst", [choices].flat(), named(texts), choosingColumn("choices")),
    draft.pairsFrom === "table" && sideFields("pairs", "scores"),
  ];
}

/** Once lines may stay out, a plan that places none keeps every rule. So placing them becomes the first goal. */
const setCount = (name) => (text) => {
  setField(name, numberOrText(text));
  const places = draft.objectives[0]?.text.startsWith("maximize");
  if (draft.objectives[0]?.isImplied && draft.fields.lower !== 0) draft.objectives.shift();
  else if (isPlace() && name === "lower" && draft.fields.lower === 0 && !places)
    draft.objectives.unshift({ text: "maximize count", isImplied: true });
};

function countFields() {
  const { say } = words();
  const offered = numeric(ofLines()).map(({ name }) => name);
  const what = isPlace() ? capital(say("bins for each line")) : say("Times to take a line");
  const field = (name, label, placeholder) =>
    labelledAs(
      name,
      entry(`${what}, ${label}`, draft.fields[name], setting(setCount(name), true), { placeholder, offered }),
    );
  return element(
    "div",
    { class: "fields wide" },
    field("lower", "at least", isPlace() ? "1" : "0"),
    field("upper", "at most", "1"),
    !isPlace() &&
      check(
        "Amounts may be fractions",
        draft.fields.whole === false,
        setting((isOn) => setField("whole", isOn ? false : null)),
      ),
  );
}

function parts() {
  const { say, line } = words();
  const { fields } = draft;
  const columnMenu = (name, label, none, columns, onChange = choosingColumn(name)) =>
    labelledAs(name, menu(label, fields[name], [["", none], ...named(columns)], onChange));
  const stocks = [["", "one of each"], ["unlimited", "as many as needed"], ...named(numeric(ofBins()))];
  return {
    pairs: [draft.pairsFrom !== "none", isPlace() && pairFields],
    current: [
      fields.current,
      () => columnMenu("current", isPlace() ? say("Each line's bin today") : "Chosen today", "no column", ofLines()),
    ],
    copies: [
      fields.copies,
      isPlace() && (() => columnMenu("copies", say("Copies of each line"), "one", numeric(ofLines()))),
    ],
    stock: [
      fields.stock,
      binTable() &&
        (() => labelledAs("stock", menu(say("Bins in stock"), fields.stock, stocks, choosingColumn("stock")))),
    ],
    counts: [false, countFields],
    id: [false, () => columnMenu("id", say("Column that names each line"), nameColumn().name, tables.lines.columns)],
    noun: [
      false,
      () =>
        entry(
          "Call each line a",
          draft.nouns.line,
          setting((text) => (draft.nouns.line = text), true),
          { placeholder: line },
        ),
    ],
  };
}

export function drawSetup() {
  const [usual, rare] = [[], []];
  for (const [name, [isSet, draw]] of Object.entries(parts()))
    if (draw) (isSet || USUAL[draft.job].includes(name) ? usual : rare).push(draw());
  const fields = [
    isPlace() && element("div", { class: "fields bins-given" }, binFields()),
    usual.length > 0 && element("div", { class: "fields" }, usual),
  ];
  redraw("setup", fields);
  redraw("rare", rare);
}
