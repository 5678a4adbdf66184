// Names, numbers and dates as people read them.

/** `openingDate` and `opening_date` both become "Opening date". */
export function humanize(name) {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .replace(/[_\s]+/g, " ")
    .trim()
    .toLowerCase();
  const spelt = words.replace(/\b(id|url|uuid)\b/g, (word) => word.toUpperCase());
  return spelt.charAt(0).toUpperCase() + spelt.slice(1) || name;
}

export const count = (number) => number.toLocaleString("en");

/** An instant in UTC, as the server gives them, to the minute. Midnight is just its day. */
export function instant(text, { seconds = false } = {}) {
  const [, day, time] = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)/.exec(text) ?? [];
  if (!day) return text;
  return time === "00:00:00" ? day : `${day} ${seconds ? time : time.slice(0, 5)}`;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\[\s*\]|\{\s*\}|[[\]{},:]|[^\s"[\]{},:]+/g;

/** Indents valid JSON by its tokens. Parsing it would round long numbers. */
export function indentJson(text) {
  let depth = 0;
  const newLine = (step) => `\n${"  ".repeat((depth += step))}`;
  const spelt = text.match(TOKEN).map((token) => {
    if (token === "{" || token === "[") return token + newLine(1);
    if (token === "}" || token === "]") return newLine(-1) + token;
    if (token === ",") return token + newLine(0);
    if (token === ":") return ": ";
    return token.startsWith('"') ? token : token.replace(/\s/g, "");
  });
  return spelt.join("");
}
