// From what the user gave to a request: a model is sent as it is, and a table is read first and then gets its rules.

import * as api from "../api.js";
import { digest } from "../digest.js";
import { plural } from "../numbers.js";
import { missingCapacities, typedCapacities } from "../table/capacities.js";
import { draft } from "../table/draft.js";
import { fillFrom, missingChoice, tableBody } from "../table/request.js";
import { forgetSides, readSide } from "../table/sides.js";
import { closeTable, currentMode, openTable } from "../table/task.js";
import { READING, currentOptions, field, readingOptions, setOptions } from "./options.js";
import { currentSource, showAsFile } from "./source.js";

const SNIFFED = 2 ** 16;
const TABLE_NAME = /\.(csv|tsv|xls[xmb]?|ods|parquet)(\.gz)?$/i;
const MODEL_NAME = /\.(json|mps|lp)(\.gz)?$/i;
const MODEL_TEXT = /^[ \t]*(ROWS|end|subject to)[ \t\r]*$|^\s*(min|max)(imi[sz]e|imum)?[ \t\r]*(:|$)/im;

/** The user has more to say before there is a request. It is no mistake. */
export class Unfinished extends Error {}

/** The source and the options that were read last, and the promise of that reading. */
let last = {};
/** The source whose table is on show. Reading it again must not undo the user's changes to its rules. */
let opened = null;

/** The draft is already that of the source, as after a reload. */
export const keepDraftFor = (source) => (opened = source);

/** Read the source, unless that is done. Rejects where it is a table that cannot be read. */
export function readProblem() {
  const [source, how] = [currentSource(), readingOptions()];
  const key = JSON.stringify([how, field("format").value, draft.edits]);
  if (source !== last.source || key !== last.key) {
    const mine = (last = { source, key });
    const isCurrent = () => mine === last && source === currentSource();
    mine.done = read(source, how, isCurrent).catch((error) => {
      if (!isCurrent()) return;
      last = {};
      closeTable();
      throw Object.assign(error, { inReading: true });
    });
  }
  return last.done;
}

const readTable = async (body, query) => digest("table", await api.table(body, query));

async function read(source, how, isCurrent) {
  const sort = source && (await sortOf(source));
  let given = sort === "request" && (await digest("tableRequest", source.body).catch(() => null));
  if (sort !== "table" && !given) {
    if (!isCurrent()) return;
    if (source?.filename) draft.asked = false;
    return closeTable();
  }
  const name = source.filename && !given && { filename: source.filename };
  let lines = await readTable(given ? given.lines : source.body, { ...how, ...name });
  const isFile = !given;
  given ||= lines.job && (await digest("tableRequest", lines.job));
  if (!isCurrent()) return;
  if (given && source !== opened) {
    forgetSides();
    for (const side of ["bins", "pairs"])
      if (given[side]) await readSide(side, { body: given[side], filename: `The job's ${side}`, isJson: true });
    if (!isCurrent()) return;
    fillFrom(withOptionsInForm(given.request), given.pairsAreLines);
  }
  if (draft.edits.length) {
    const { sheets, notes, warnings } = lines;
    lines = {
      ...(await readTable(
        await digest("edited", lines.json.table, { edits: draft.edits, reading: await lines.json.reading.text() }),
      )),
      sheets,
      notes,
      warnings,
    };
    if (!isCurrent()) return;
  }
  if (source.filename) showAsFile(plural(lines.lines, "line"));
  opened = source;
  openTable(lines, isFile);
}

/** `table`, `model`, or `request` for a file with a JSON request about a table. */
async function sortOf({ body, filename, format: known }) {
  const format = field("format").value || known;
  if (format ? format === "csv" : TABLE_NAME.test(filename)) return "table";
  const head = await body.slice(0, SNIFFED).text();
  if (filename && /^\s*\{/.test(head) && /"kind"\s*:\s*"(select|place)"/.test(head)) return "request";
  if (format || MODEL_NAME.test(filename)) return "model";
  if (/^(PK|PAR1)/.test(head) && head.includes("\0")) return "table";
  if (/^\s*[{[]/.test(head) || head[0] === "\x1f" || MODEL_TEXT.test(head)) return "model";
  return head.split(/[\r\n]/).filter((line) => /[,;\t|]/.test(line)).length > 1 ? "table" : "model";
}

/** Move a request's plain options into the form's fields, where they can be seen. Returns the rest of it. */
function withOptionsInForm(request) {
  const isPlain = ([name, value]) => field(name) && name !== "scale" && typeof value !== "object";
  const entries = Object.entries(request);
  setOptions({ ...Object.fromEntries(entries.filter(isPlain)), ...currentOptions() });
  return Object.fromEntries(entries.filter((entry) => !isPlain(entry)));
}

/** The body and the query of a call to preview or to solve. Call `readProblem` first. A table may be given other rules and fields. */
export function currentRequest(rules, objectives, fields) {
  const source = currentSource();
  if (!source)
    throw new Unfinished(
      draft.asked ? "Open or paste your table." : "Pick an example, open a file or paste a problem.",
    );
  const { filename, format } = source;
  const query = { ...(filename && { filename }), ...(format && { format }), ...currentOptions() };
  const mode = currentMode();
  if (mode === "model" || mode === "empty") return [source.body, query];
  if (mode === "headed") {
    if (!query.capacities && missingCapacities()) throw new Unfinished("Give each capacity above.");
    return [source.body, { ...typedCapacities(), ...query }];
  }
  const missing = missingChoice(rules);
  if (missing) throw new Unfinished(missing);
  for (const name of READING) delete query[name];
  return [tableBody(rules, objectives, fields), { ...query, format: "json" }];
}
