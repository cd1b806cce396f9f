// Cuts an answer down to what the page can show. Long numbers become strings, which keep every digit.

import { approximate } from "./numbers.js";

const KEPT = 2000;
const FEW_ROWS = 12;
const VECTOR = 40;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;

function parse(text) {
  if (!/[:,[]\s*-?\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (LONG_INTEGER.test(token) ? `"${token}"` : token)));
}

/** The request's order where all are seen at once. Otherwise those that bend most, and then the tightest, lead. */
function ranked(rows) {
  if (rows.length <= FEW_ROWS) return rows;
  const strain = ({ activity, rhs, violation, tolerance }) => {
    if (violation !== "0") return Math.min(approximate(violation) / approximate(tolerance), Number.MAX_VALUE);
    const [used, limit] = [approximate(activity), approximate(rhs)];
    return -Math.abs(used - limit) / (Math.max(Math.abs(used), Math.abs(limit)) || 1);
  };
  const pairs = rows.map((row) => [strain(row), row]).sort((a, b) => b[0] - a[0]);
  return pairs.slice(0, KEPT).map(([, row]) => row);
}

/** The solution as [name, value] pairs. Counts and values of 0 are left out. */
function entries(result, kind) {
  const point = result.solution ?? result.closest;
  if (!point) return null;
  const noun = { ip: "variable", knapsack: "item", choice: "block", nfold: "block" }[kind] ?? "job";
  const skipsZeros = noun === "variable" || noun === "item";
  const names = result.named && Object.keys(result.named);
  const kept = [];
  let listed = 0;
  for (let index = 0; index < point.length; index++) {
    let value = names ? result.named[names[index]] : point[index];
    if (skipsZeros && value === 0) continue;
    if (++listed > KEPT) continue;
    if (noun === "job" && !names) value = result.certificate.rows[value].name;
    if (noun === "block") value = { head: value.slice(0, VECTOR), length: value.length };
    kept.push([names ? names[index] : `${noun} ${index}`, value]);
  }
  return { noun, kept, listed, total: point.length };
}

function job(whole) {
  if (!whole.result) return whole;
  const { solution, closest, named, loads, conflict, certificate, ...facts } = whole.result;
  const machines = loads ? Object.keys(loads).length : 0;
  const group = (rows) => ({
    kept: ranked(rows),
    total: rows.length,
    bent: rows.filter((row) => row.violation !== "0").length,
  });
  const result = {
    ...facts,
    objective: certificate.objective,
    bound: certificate.bound,
    exact: certificate.max_violation === "0",
    solved: solution !== null,
    conflict: conflict?.length ? { kept: conflict.slice(0, FEW_ROWS), total: conflict.length } : null,
    machines: group(certificate.rows.slice(0, machines)),
    rows: group(certificate.rows.slice(machines)),
    entries: entries(whole.result, whole.kind),
  };
  return { ...whole, result };
}

const DIGESTS = { job, jobs: (page) => page, verdict: ({ rows, ...verdict }) => verdict };

onmessage = async ({ data: { sort, blob }, ports: [port] }) => {
  try {
    port.postMessage({ value: DIGESTS[sort](parse(await blob.text())) });
  } catch (error) {
    port.postMessage({ error: String(error) });
  }
};
