// The second questions. Each is a job of its own, which is followed to its end and then removed.

import * as api from "../api.js";
import { digest } from "../digest.js";

const WAIT = 20;

/** `question` is `why`, `alternatives` or `compare`. Promises the result. */
export async function ask(id, question, body) {
  let job = await api.question(id, question, body);
  try {
    do job = await digest("plain", await api.jobBlob(job.id, WAIT));
    while (!job.finished_at);
  } finally {
    api.remove(job.id).catch(() => {}); // it would expire by itself
  }
  if (!job.result) throw new Error(`The question got no answer: ${job.error ?? job.status}`);
  return job.result;
}
