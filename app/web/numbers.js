// Showing numbers. The service sends exact strings, such as "12", "0.35" or "7/3".

const DIGITS = 6;
const grouped = (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ",");

export const count = (number) => grouped(String(number));

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** The nearest float, for drawing and sorting. Both parts of a fraction may be too long for a float. */
export function approximate(exact) {
  const [top, bottom] = String(exact).split("/");
  if (bottom === undefined) return Number(top);
  const leading = (digits) => Number(`${digits.slice(0, 20)}e${Math.max(0, digits.length - 20) - bottom.length + 1}`);
  return leading(top) / leading(bottom);
}

/** Whole numbers and short decimals in full. Others are rounded, and then marked with ≈. */
export function shown(exact) {
  const plain = /^(-?)(\d+)(\.\d{1,9})?$/.exec(String(exact));
  const brief = plain && (!plain[3] || plain[2].length + plain[3].length <= 9 || plain[3].length <= 3);
  if (brief) return `${plain[1] && "−"}${grouped(plain[2])}${plain[3] ?? ""}`;
  const value = approximate(exact);
  const notation = Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15 ? "scientific" : "standard";
  const digits = { maximumSignificantDigits: DIGITS, maximumFractionDigits: 2, roundingPriority: "morePrecision" };
  return `≈${value.toLocaleString("en", { notation, ...digits }).replace(/^-/, "−")}`;
}

const BINARY = { Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40 };

/** A plain number in the unit that its column was written in: 0.2 as 20%, 2147483648 as 2Gi. */
export function inUnit(exact, unit) {
  // Rounding to 12 digits takes off what the float division adds.
  const scaled = (factor) => shown(Number((approximate(exact) * factor).toPrecision(12)));
  if (unit === "%") return `${scaled(100)}%`;
  if (unit === "bytes") unit = ["Ki", "Mi", "Gi"].findLast((name) => Math.abs(approximate(exact)) >= BINARY[name]);
  if (unit in BINARY) return `${scaled(1 / BINARY[unit])}${unit}`;
  if (unit === "sd") return `${shown(exact)}\u00a0sd`;
  return /^\p{Sc}$/u.test(unit) ? shown(exact).replace(/(?=\d)/, () => unit) : shown(exact);
}

/** As a person would write it: two decimals or three digits, and no mark. A whole part is not rounded. */
export function rounded(exact, unit) {
  if (/^-?\d+$/.test(exact) && unit !== "%" && unit !== "bytes" && !(unit in BINARY)) return inUnit(exact, unit);
  const short = (text) => {
    const value = Number(text.replaceAll(",", ""));
    const digits = { maximumSignificantDigits: 3, maximumFractionDigits: 2, roundingPriority: "morePrecision" };
    return value.toLocaleString("en", digits);
  };
  return inUnit(exact, unit)
    .replace("≈", "")
    .replace(/[\d,]+\.\d+(?![\dE])/, short);
}

/** Three digits tell enough of a share. */
function roughly(value) {
  const notation = value && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15) ? "scientific" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 3 }).replace(/^-/, "−");
}

export const percent = (share) => (share > 0 && share < 1e-5 ? "under 0.001%" : `${roughly(100 * share)}%`);

/** `part` as a share of the size of `whole`, or null where that is 0 or unknown. Both are exact. */
export function shareOf(part, whole) {
  const size = Math.abs(approximate(whole ?? 0));
  return size ? approximate(part) / size : null;
}

export const seconds = (value) => `${value.toFixed(value < 1 ? 2 : 1)}\u00a0s`;

export const bytes = (size) => (size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`);
