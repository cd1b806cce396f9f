// Turns the service's answers into what the page shows. See digest.js.

import { standingOf } from "./answer/standing.js";
import { entries, parse, parseExactly, stringify, unmarked } from "./json.js";

/** A column lists this many of the texts that stand among its numbers. */
const ODD_KEPT = 5;

function job(text) {
  const whole = parse(text);
  if (!whole.result) return whole;
  const { solution, closest, named, loads, conflict, certificate, summary, prices, tradeoff, ...facts } = whole.result;
  const result = {
    ...facts,
    objective: certificate.objective,
    bound: certificate.bound,
    solved: solution !== null,
    values: solution ?? closest ?? null,
    names: named && entries(named).map(([name]) => name),
    standing: standingOf(certificate.rows, summary, Object.keys(loads ?? {}).length, new Map(entries(prices ?? {}))),
    unit: summary?.unit,
    tradeoff: tradeoff?.map(({ named, ...point }) => point),
  };
  return { ...whole, result };
}

/** In a column of numbers: the texts that are `odd`, such as "TBD", each with its count, and how many cells are `filled`. */
function oddCells({ type, numbers, empty }, cells) {
  const odd = new Map();
  if (type === "number" && numbers)
    cells.forEach((cell, line) => {
      const text = numbers[line] === null && String(cell ?? "").trim();
      if (text) odd.set(text, 1 + (odd.get(text) ?? 0));
    });
  const filled = [...odd.values()].reduce((left, size) => left - size, cells.length - empty);
  return { odd: [...odd].slice(0, ODD_KEPT), filled };
}

/** The body for POST /table of a table with some cells replaced. `reading` is JSON. */
function edited(text, { edits, reading }) {
  const table = parseExactly(text);
  for (const key of Object.keys(table))
    for (const { from, to } of edits.filter(({ column }) => column === unmarked(key)))
      table[key] = table[key].map((cell) => (String(cell).trim() === from ? to : cell));
  return new Blob([`{"table":${stringify(table)},"reading":${reading}}`]);
}

/** The answer of POST /table: its columns with their cells, and the JSON texts that go into a request. */
function table(text) {
  const { table, reading, columns, job, ...facts } = parseExactly(text);
  const cells = new Map(entries(table));
  return {
    ...facts,
    columns: columns.map((column) => ({
      ...column,
      ...Object.fromEntries(["total", "min", "max"].map((name) => [name, unmarked(column[name])])),
      cells: cells.get(column.name).map(unmarked),
      ...oddCells(column, cells.get(column.name)),
    })),
    job: job && new Blob([stringify(job)]),
    json: { table: new Blob([stringify(table)]), reading: new Blob([stringify(reading)]) },
  };
}

/** A request of the kind `select` or `place`, with its tables set apart as bodies for POST /table. Null for others. */
function tableRequest(text) {
  const request = parseExactly(text);
  if (!["select", "place"].includes(request.problem?.kind)) return null;
  const { table, items, reading, bins, bins_reading, pairs, pairs_reading, ...problem } = request.problem;
  const body = (columns, how) => new Blob([stringify({ table: columns, reading: how })]);
  const binsAreTable = bins?.constructor === Object;
  const pairsAreLines = Boolean(pairs) && stringify(pairs) === stringify(items);
  return {
    pairs: pairs && !pairsAreLines ? body(pairs, pairs_reading) : null,
    pairsAreLines,
    request: { ...request, problem: binsAreTable ? problem : { ...problem, bins } },
    lines: body(table ?? items, reading),
    bins: binsAreTable ? body(bins, bins_reading) : null,
  };
}

function verdict(text, machineCount = 0) {
  const { rows, summary, ...facts } = parse(text);
  return { ...facts, standing: standingOf(rows, summary, machineCount) };
}

const DIGESTS = { edited, job, plain: parse, table, tableRequest, verdict };

onmessage = async ({ data: { sort, blob, detail }, ports: [port] }) => {
  try {
    port.postMessage({ value: DIGESTS[sort](await blob.text(), detail) });
  } catch (error) {
    port.postMessage({ error: String(error) });
  }
};
