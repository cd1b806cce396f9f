// JSON that survives JavaScript, which rounds long numbers and moves keys such as "2024" to the front of an object.

/** Put before such a key or number, as a string. No name or cell from the service starts with it. */
const MARK = "\0";
const AT_RISK = /[:,[]\s*-?\d(?:\.?\d){15}|"\d+"\s*:/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(?:\s*:)?|-?\d[\d.eE+-]*/g;
const DIGITS_KEPT = 15;

function isRounded(token) {
  const digits = token.replace(/[eE].*|\D/g, "");
  return digits.length > DIGITS_KEPT && (/^-?\d+$/.test(token) || String(Number(token)) !== token);
}

function read(text, numberMark) {
  if (!AT_RISK.test(text)) return JSON.parse(text);
  const guarded = text.replace(TOKEN, (token) => {
    if (token[0] === '"') return /^"\d+"\s*:$/.test(token) ? `"\\u0000${token.slice(1)}` : token;
    return isRounded(token) ? `"${numberMark}${token}"` : token;
  });
  return JSON.parse(guarded);
}

/** For showing: long numbers become strings. Read objects whose keys are the user's names with `entries`. */
export const parse = (text) => read(text, "");

/** For sending on: `stringify` writes the same numbers and the same order of keys again. */
export const parseExactly = (text) => read(text, "\\u0000");

export const stringify = (value) =>
  JSON.stringify(value).replace(/"\\u0000(-?\d[\d.eE+-]*)"(:?)/g, (_, token, colon) => (colon ? `"${token}":` : token));

export const unmarked = (value) => (typeof value === "string" && value[0] === MARK ? value.slice(1) : value);

export const entries = (object) => Object.entries(object).map(([key, value]) => [unmarked(key), value]);
