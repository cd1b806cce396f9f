// The table job that the user is putting together. The parts of the form read it, change it, and call `changed`.

const empty = () => ({
  /** A key of JOBS, or `headed`, or null for a model. */
  job: null,
  /** The user chose the job, so a new table does not get a guess. */
  asked: false,
  /** The headings that the choices were made for. Null says that they are for the table that comes next. */
  headings: [],
  /** The problem's other fields, as they are sent: `current`, `blanks`, `pin` and so on. */
  fields: {},
  /** Each is `{text}`, with its `spec` if the builder made it, from which the builder can open it again. */
  objectives: [],
  rules: [],
  /** Where bins come from: `count`, `names`, `table`, `unlimited`, or the lines' `choices`, `columns` or `current`. */
  binsFrom: "count",
  binCount: "",
  binNames: "",
  /** Where the scores of pairs come from: `none`, `choices`, `columns` or `table`. */
  pairsFrom: "none",
  /** What the user calls one line and one bin, where the headings do not say. */
  nouns: {},
  /** Cells to read otherwise, as `{column, from, to}`. */
  edits: [],
  /** The options of an opened request that have no field, such as a start. */
  extras: {},
  /** Ids of this draft's jobs: the last one, the last one that got a plan, and such a one before the last. */
  solved: null,
  planned: null,
  before: null,
  /** The nouns of the jobs that were solved lately, by id. */
  nounsOf: {},
});

export const draft = empty();

/** The tables as digest-worker.js gives them, or null. */
export const tables = { lines: null, bins: null, pairs: null };

export const resetDraft = (given = {}) =>
  Object.assign(draft, empty(), { nounsOf: draft.nounsOf }, structuredClone(given));

export const isPlace = () => !["choose", "headed", null].includes(draft.job);

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

/** `isTyping` says that the control at hand must not be drawn again. */
export function changed(isTyping = false) {
  for (const listener of listeners) listener(isTyping);
}

/** An empty value takes the field out. */
export function setField(name, value) {
  if (value === "" || value === null || value === undefined) delete draft.fields[name];
  else draft.fields[name] = value;
}

/** A typed number as a number, and anything else as it is. */
export const numberOrText = (text) => (/^-?\d{1,12}(\.\d{1,3})?$/.test(text) ? Number(text) : text);

/** A wish from the menus comes after the goals unless it says otherwise. To the service, a typed one comes before. */
export const isLate = (rule) => Boolean(rule.isLate || (rule.spec?.strength === "prefer" && !rule.spec.beforeGoal));

/** The rules that are sent as `rules`, and the `objectives`, which end with the late wishes. */
export function asSent() {
  const late = draft.objectives.length ? draft.rules.filter(isLate) : [];
  return { rules: draft.rules.filter((rule) => !late.includes(rule)), objectives: [...draft.objectives, ...late] };
}
