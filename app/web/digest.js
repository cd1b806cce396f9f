// Reads the service's answers in another thread, so that a million variables do not hold up the page.

const worker = new Worker(new URL("digest-worker.js", import.meta.url), { type: "module" });
const broken = new Promise((_, reject) =>
  worker.addEventListener("error", () => reject(new Error("A part of the page did not load. Reload it."))),
);

/** `sort` names a function of digest-worker.js, which gets the text of `blob` and `detail`. */
export function digest(sort, blob, detail) {
  const { port1, port2 } = new MessageChannel();
  const answer = new Promise((resolve, reject) => {
    port1.onmessage = ({ data }) => {
      port1.close();
      if (data.error) reject(new Error(`The browser could not read the answer: ${data.error}`));
      else resolve(data.value);
    };
  });
  worker.postMessage({ sort, blob, detail }, [port2]);
  return Promise.race([answer, broken]);
}
