// The user's own words for a line and a bin, such as "pupil" and "class", taken from their headings.

import { count } from "./numbers.js";

const FILLER = /\b(ids?|names?|no|nr|number|code|key|title|current|today|now|old|new|1st|first|choice)\b|[^\p{L} ]/giu;
const PLURALS = { person: "people", child: "children", shelf: "shelves", staff: "staff", series: "series" };

/** "Project name" gives "project". A heading that names no thing gives null. */
export function nounIn(heading) {
  const words = (heading ?? "").replaceAll("_", " ").replace(FILLER, " ").trim().toLowerCase();
  if (!/^\p{L}{3,14}( \p{L}{3,14})?$/u.test(words) || /^column\b/.test(words)) return null;
  return words.replace(/ies$/, "y").replace(/(?<=ss|x|ch|sh)es$|(?<![siu])s$/, "");
}

/** From the column that names a table's lines, or else from one such as "Project name". */
export function nounOf(table) {
  const named = table?.columns.find(({ name }) => /\w[ _](name|title|id)$/i.test(name));
  return nounIn(table?.name_column) ?? nounIn(named?.name);
}

export const pluralOf = (noun) =>
  Object.hasOwn(PLURALS, noun)
    ? PLURALS[noun]
    : noun.replace(/(?<![aeiou])y$/, "ie").replace(/(s|x|ch|sh)$/, "$1e") + "s";

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (number, noun) => `${count(number)} ${number === 1 ? noun : pluralOf(noun)}`;

export const withArticle = (noun) => `${/^[aeio]/.test(noun) ? "an" : "a"} ${noun}`;

/**
 * `say(text)` puts the nouns into a sentence that speaks of lines and bins. It leaves `names`, which are the user's
 * headings and values, as they are.
 */
export function vocabulary(line, bin, names = []) {
  const nouns = { line, bin };
  const own = names.filter((name) => /\b(line|bin)s?\b/i.test(name)).sort((a, b) => b.length - a.length);
  const escaped = own.slice(0, 200).map((name) => `${name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}|`);
  const pattern = new RegExp(
    `${escaped.join("")}(?<![\\w\`'"-])([Aa] )?([Ll]ine|[Bb]in)(s?)(?![\\w(\`-]|\\.\\S|(?<=ines?) \\d)`,
    "g",
  );
  // Nothing is "in" a reviewer.
  const isSomeone = /(er|or|ist|ant|ee|person|staff)$/.test(bin);
  const say = (text) =>
    (isSomeone
      ? text.replace(/\b([Ii])n each bin\b/g, (_, first) => `${first === "I" ? "F" : "f"}or each bin`)
      : text
    ).replace(pattern, (whole, article, word, many) => {
      if (!word) return whole;
      const noun = nouns[word.toLowerCase()];
      const said = many ? pluralOf(noun) : article ? withArticle(noun) : noun;
      return /^[A-Z]/.test(whole) ? capital(said) : said;
    });
  return { line, bin, Bin: capital(bin), lines: pluralOf(line), bins: pluralOf(bin), say };
}

export const namesIn = (...tables) =>
  tables.flatMap((table) => table?.columns.flatMap(({ name, values }) => [name, ...values]) ?? []);
