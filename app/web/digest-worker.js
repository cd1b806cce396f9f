// Turns the service's answers into what the page shows. See digest.js.

import { standingOf } from "./answer/standing.js";
import { entries, parse, parseExactly, stringify, unmarked } from "./json.js";

const CONFLICT_SHOWN = 12;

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
    aim: summary?.objective,
    unit: summary?.unit,
    conflict: conflict?.length ? { kept: conflict.slice(0, CONFLICT_SHOWN), total: conflict.length } : null,
    tradeoff: tradeoff?.map(({ named, ...point }) => point),
  };
  return { ...whole, result };
}

/** The answer of POST /table: its columns with their cells, and the JSON texts that go into a request. */
function table(text) {
  const { table, reading, columns, ...facts } = parseExactly(text);
  const cells = new Map(entries(table));
  return {
    ...facts,
    columns: columns.map((column) => ({
      ...column,
      ...Object.fromEntries(["total", "min", "max"].map((name) => [name, unmarked(column[name])])),
      cells: cells.get(column.name).map(unmarked),
    })),
    json: { table: new Blob([stringify(table)]), reading: new Blob([stringify(reading)]) },
  };
}

/** A request of the kind `select` or `place`, with its tables set apart as bodies for POST /table. Null for others. */
function tableRequest(text) {
  const request = parseExactly(text);
  if (!["select", "place"].includes(request.problem?.kind)) return null;
  const { table, items, reading, bins, bins_reading, ...problem } = request.problem;
  const body = (columns, how) => new Blob([stringify({ table: columns, reading: how })]);
  const binsAreTable = bins?.constructor === Object;
  return {
    request: { ...request, problem: binsAreTable ? problem : { ...problem, bins } },
    lines: body(table ?? items, reading),
    bins: binsAreTable ? body(bins, bins_reading) : null,
  };
}

function verdict(text, machineCount = 0) {
  const { rows, summary, ...facts } = parse(text);
  return { ...facts, standing: standingOf(rows, summary, machineCount) };
}

const DIGESTS = { job, plain: parse, table, tableRequest, verdict };

onmessage = async ({ data: { sort, blob, detail }, ports: [port] }) => {
  try {
    port.postMessage({ value: DIGESTS[sort](await blob.text(), detail) });
  } catch (error) {
    port.postMessage({ error: String(error) });
  }
};
