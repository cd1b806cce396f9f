// Showing numbers. The service sends exact strings, such as "12", "0.35" or "7/3".

const DIGITS = 8;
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
  const brief = plain && (!plain[3] || plain[2].length + plain[3].length <= DIGITS + 1 || plain[3].length <= 3);
  if (brief) return `${plain[1] && "−"}${grouped(plain[2])}${plain[3] ?? ""}`;
  const value = approximate(exact);
  const notation = Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15 ? "scientific" : "standard";
  const digits = { maximumSignificantDigits: DIGITS, maximumFractionDigits: 2, roundingPriority: "morePrecision" };
  return `≈${value.toLocaleString("en", { notation, ...digits }).replace(/^-/, "−")}`;
}

export const seconds = (value) => `${value.toFixed(value < 1 ? 3 : 1)} s`;

export const bytes = (size) => (size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`);

export const SIGNS = { "<=": "≤", "==": "=", ">=": "≥" };
