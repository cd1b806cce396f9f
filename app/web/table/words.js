// Writing names and values as the grammar of rules wants them.

const KEYWORDS = new Set(
  `all and balance bend between bin by count even in max mean moves none not of only per sd stay sum together
   total where within`.split(/\s+/),
);
const isWord = (text) => /^[\p{L}_][\p{L}\p{N}_]*$/u.test(text) && !KEYWORDS.has(text.toLowerCase());

export const columnText = (name) => (isWord(name) ? name : `\`${name.replaceAll("`", "``")}\``);

export const valueText = (text) => (isWord(text) ? text : `"${text.replaceAll('"', '""')}"`);

export const numberColumns = (table) =>
  table?.columns.filter(({ name, type }) => type === "number" && name !== table.name_column) ?? [];
