// Calls to the service. Problems and results travel as Blobs, because JSON.parse would round their numbers.

import { askForKey, currentKey } from "./key.js";

export class ServiceError extends Error {
  /** `status` is 0 where no answer came. */
  constructor(status, detail, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }

  get passing() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

async function call(method, path, { query = {}, body } = {}) {
  const key = currentKey();
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const search = String(new URLSearchParams(query));
  let response, content;
  try {
    response = await fetch(search ? `${path}?${search}` : path, { method, headers, body });
    content = await response.blob();
  } catch {
    throw new ServiceError(0, "The service does not answer.");
  }
  if (response.ok) return content;
  if (response.status === 401) {
    if (key === currentKey()) askForKey();
    throw new ServiceError(401, "Enter an API key at the top of the page.");
  }
  const problem = await parsed(content).catch(() => ({}));
  const detail = problem.detail ?? `the service answered with status ${response.status}`;
  const sentence = problem.errors?.[0]?.path ? detail : detail[0].toUpperCase() + detail.slice(1);
  throw new ServiceError(response.status, sentence, problem.errors);
}

const parsed = async (blob) => JSON.parse(await blob.text());
const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;

export const preview = (body, query) => call("POST", "preview", { query, body }).then(parsed);
export const table = (body, query) => call("POST", "table", { query, body });
/** These two speak of the job's own solution, unless they are `given` another, as `{solution, types}`. */
const about = (id, part, given, query) =>
  call(given ? "POST" : "GET", `${jobPath(id)}/${part}`, {
    query,
    body: given && JSON.stringify({ solution: given.solution, types: given.types }),
  });
export const plan = (id, query, given) => about(id, "plan", given, query);
export const explanation = (id, given) => about(id, "explanation", given).then(parsed);

export const question = (id, name, body) =>
  call("POST", `${jobPath(id)}/${name}`, { body: new Blob([JSON.stringify(body)], { type: "application/json" }) }).then(
    parsed,
  );
export const remove = (id) => call("DELETE", jobPath(id));
export const submit = (body, query) => call("POST", "solve", { query, body }).then(parsed);
export const cancel = (id) => call("POST", `${jobPath(id)}/cancel`);
export const jobBlob = (id, wait) => call("GET", jobPath(id), { query: { wait } });
export const jobsBlob = (limit) => call("GET", "jobs", { query: { limit } });
export const sample = (name) => call("GET", `static/start/samples/${name}`);
export const example = (name) => call("GET", `static/examples/${name}`);

/** The job's `request` or its whole `result`, byte for byte. */
export const stored = (id, part) => call("GET", `${jobPath(id)}/${part}`);

/** Check the job's own result, or this other one, against the job's request. */
export async function verify(id, other) {
  const [request, result] = await Promise.all([stored(id, "request"), other ?? stored(id, "result")]);
  return call("POST", "verify", { body: new Blob(['{"request":', request, ',"result":', result, "}"]) });
}
