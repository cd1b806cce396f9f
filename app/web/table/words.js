// Writing names and values as the grammar of rules wants them.

const KEYWORDS = new Set(
  `all and any apart balance bend between bin bins by count distinct each even excludes for from if in max maximize mean
   min minimize moves none not of only or overall pair per plan prefer requires sd some spread stay sum then together
   total where with within`.split(/\s+/),
);
const isWord = (text) => /^[\p{L}_][\p{L}\p{N}_]*$/u.test(text) && !KEYWORDS.has(text.toLowerCase());

export const columnText = (name) => (isWord(name) ? name : `\`${name.replaceAll("`", "``")}\``);

export const valueText = (text) => (isWord(text) ? text : `"${text.replaceAll('"', '""')}"`);

export const numberColumns = (table) =>
  table?.columns.filter(({ name, type }) => type === "number" && name !== table.name_column) ?? [];

/** A cell as a rule would match it. */
export const cellText = (cell) => String(cell ?? "").trim();

/** The column whose cells name the lines: `id`, or the first, or if that repeats, one that tells the lines apart. */
export function namingColumn({ columns, lines, name_column: telling }, id) {
  const named = (wanted) => columns.find(({ name }) => name === wanted);
  return named(id) ?? (columns[0].distinct < lines ? named(telling) : null) ?? columns[0];
}
