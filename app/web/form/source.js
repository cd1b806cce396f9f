// The problem as the user gave it: typed text, or a file whose bytes are sent untouched.

import { byId } from "../dom.js";
import { bytes } from "../numbers.js";

const EDITABLE = 200_000;
const COPIED = 50_000_000;
const text = byId("text");

/** The file in use, or the text once that is edited. It is a new object after each change. */
let source = null;
let turn = 0;
let listeners;
let reading = Promise.resolve();

/** Settles once the file that was given last has been read. */
export const fileRead = () => reading;

/** `{body, filename, format}`, or null where there is no problem yet. It has a `format` where its name would mislead. */
export const currentSource = () => source;

/** Use this Blob, or the one that this promise gives. False where the user has given another in the meantime. */
export async function load(content, filename, format) {
  const mine = ++turn;
  let body = await content;
  // A browser refuses to send a file that has been saved again since it was picked, but it does send a copy.
  if (body.size <= COPIED) body = new Blob([await body.arrayBuffer()]);
  const readable = body.size <= EDITABLE ? decoded(await body.arrayBuffer()) : null;
  if (mine !== turn) return false;
  source = { body, filename, format };
  text.value = readable ?? "";
  text.scrollTo(0, 0);
  byId("attached-name").textContent = filename ?? "Pasted text";
  byId("attached-size").textContent = `${bytes(body.size)}, sent as it is`;
  showText(readable !== null);
  return true;
}

export function clearSource() {
  [source, turn] = [null, turn + 1];
  text.value = "";
  showText(true);
}

/** A table is shown by its columns, not as text. */
export function showAsFile(about) {
  byId("attached-size").textContent = about;
  if (byId("about").textContent === source.filename) byId("about").textContent = "";
  showText(false);
}

function decoded(buffer) {
  try {
    const content = new TextDecoder("utf-8", { fatal: true }).decode(buffer);
    return content.includes("\0") ? null : content;
  } catch {
    return null;
  }
}

function showText(visible) {
  text.hidden = !visible;
  byId("attached").hidden = visible;
}

async function take(blob, filename) {
  try {
    if (await load(blob, filename)) listeners.onReplace(filename);
  } catch {
    listeners.onError(new Error(`The browser could not read ${filename}. Is it a file, and still in its place?`));
  }
}

/**
 * `onEdit` follows a change to the same problem, and `onReplace` the arrival of another.
 * While `wantedSide()` names another table, a dropped file goes to `openSide` and the problem stays.
 */
export function setUpSource(given) {
  listeners = given;
  const allSelected = () => text.selectionEnd - text.selectionStart === text.value.length;
  let replacing = false;
  text.addEventListener("beforeinput", () => (replacing = allSelected()));
  text.addEventListener("input", () => {
    [source, turn] = [text.value.trim() ? { body: new Blob([text.value]) } : null, turn + 1];
    if (replacing) listeners.onReplace();
    else listeners.onEdit();
  });
  text.addEventListener("paste", async (event) => {
    const pasted = event.clipboardData.getData("text");
    if (pasted.length <= EDITABLE) return;
    event.preventDefault(); // laying out megabytes of text would freeze the page
    const { value, selectionStart, selectionEnd } = text;
    reading = take(new Blob([value.slice(0, selectionStart), pasted, value.slice(selectionEnd)]));
    await reading;
    byId("detach").focus();
  });
  byId("detach").addEventListener("click", () => {
    clearSource();
    text.focus();
    listeners.onReplace();
  });

  const picker = byId("file");
  byId("open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    const [picked] = picker.files;
    if (picked) reading = take(picked, picked.name);
    picker.value = ""; // so that picking the same file again reads it again
  });

  const hovering = (over) => document.body.classList.toggle("dropping", over);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.dataset.drop = listeners.wantedSide() ? "Drop the second table" : "Drop the file to open it";
    hovering(true);
  });
  addEventListener("dragleave", (event) =>
    hovering(Boolean(event.relatedTarget) && event.dataTransfer.types.includes("Files")),
  );
  addEventListener("drop", (event) => {
    hovering(false);
    const [dropped] = event.dataTransfer.files;
    if (!dropped) return;
    event.preventDefault();
    const side = listeners.wantedSide();
    reading = side ? listeners.openSide(side, dropped, dropped.name) : take(dropped, dropped.name);
  });
}
