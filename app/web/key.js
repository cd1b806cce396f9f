// The API key. It is asked for once the service refuses a call, and kept until the tab closes.

import { byId } from "./dom.js";

const NAME = "nearfit-key";
let key = null;

export const currentKey = () => key;

export function askForKey() {
  byId("key-reason").textContent = key
    ? "The service does not know that key."
    : "This service needs a key. It is kept in this tab only.";
  if (!byId("key-form").hidden) return;
  byId("key-form").hidden = false;
  byId("key").focus();
}

function keep(value) {
  key = value;
  byId("key-forget").hidden = !key;
  try {
    if (key) sessionStorage.setItem(NAME, key);
    else sessionStorage.removeItem(NAME);
  } catch {
    // The browser blocks storage, so the key lasts until a reload.
  }
}

export function setUpKey(onChange) {
  try {
    keep(sessionStorage.getItem(NAME));
  } catch {
    keep(null);
  }
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    keep(byId("key").value.trim());
    byId("key").value = "";
    byId("key-form").hidden = true;
    byId("start-title").focus();
    onChange();
  });
  byId("key-forget").addEventListener("click", () => {
    keep(null);
    onChange();
  });
}
