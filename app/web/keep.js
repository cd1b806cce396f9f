// What the user has put into the form, kept in the browser so that a reload loses nothing. Each tab has its own.

const [DATABASE, STORE, TAB] = ["nearfit", "drafts", "nearfit-tab"];
/** A closed tab's draft can be reached only by reopening the tab, so it need not be kept for long. */
const KEPT_FOR = 24 * 3600 * 1000;

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

let database;

async function drafts() {
  if (!database) {
    const opening = indexedDB.open(DATABASE);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    database = done(opening);
  }
  return (await database).transaction(STORE, "readwrite").objectStore(STORE);
}

function tab() {
  if (!sessionStorage.getItem(TAB)) sessionStorage.setItem(TAB, `${Date.now()} ${Math.random()}`);
  return sessionStorage.getItem(TAB);
}

let filesKept = [];

/**
 * `choices` are small, and are written at once. `files` is a list of Blobs or nulls, which is written when it changes.
 * Where the browser blocks storage or has no room, the page works on without.
 */
export async function keep(choices, files) {
  try {
    sessionStorage.setItem(DATABASE, JSON.stringify(choices));
    if (files.every((file, index) => file === filesKept[index])) return;
    filesKept = files;
    const store = await drafts();
    store.put({ files, time: Date.now() }, tab());
    store.transaction.commit();
  } catch {
    filesKept = [];
  }
}

/** `{choices, files}` as they were kept last, or null. Other tabs' old drafts are dropped on the way. */
export async function kept() {
  try {
    const store = await drafts();
    const [keys, values] = await Promise.all([done(store.getAllKeys()), done(store.getAll())]);
    keys.forEach((key, index) => key !== tab() && values[index].time < Date.now() - KEPT_FOR && store.delete(key));
    const choices = JSON.parse(sessionStorage.getItem(DATABASE));
    return choices && { choices, files: values[keys.indexOf(tab())]?.files ?? [] };
  } catch {
    return null;
  }
}
