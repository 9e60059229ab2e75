// Ways in which a writer can deviate from the format in one field of a line. A line is an array of the texts of its
// fields, each with its full width. A rewrite returns undefined if it does not apply to the field.

const replaced = (fields, index, text) => (text === fields[index] ? undefined : fields.with(index, text).join(""));
const withoutDecimals = (text) => text.replace(/\.0+$/, "");
const withoutZero = (text) => text.replace(/(?<=^ *-?)0(?=\d|\.\d)/, "");

/** Shifts one field by a column and leaves the others in place. Returns undefined if it would overwrite a neighbour. */
function moved(fields, index, by) {
  const before = fields.slice(0, index).join("");
  const after = fields.slice(index + 1).join("");
  if (by < 0) return fields[index].startsWith(" ") ? `${before}${fields[index].slice(1)} ${after}` : undefined;
  return /^( |$)/.test(after) ? `${before} ${fields[index]}${after.slice(1)}` : undefined;
}

/** These rewrites keep the value of the field. */
export const SPELLINGS = {
  "no decimals": (fields, index) =>
    replaced(fields, index, withoutDecimals(fields[index]).padStart(fields[index].length)),
  "blanks for its decimals": (fields, index) =>
    replaced(fields, index, withoutDecimals(fields[index]).padEnd(fields[index].length)),
  "no decimals, and the rest closed up": (fields, index) => replaced(fields, index, withoutDecimals(fields[index])),
  "no leading zero": (fields, index) =>
    replaced(fields, index, withoutZero(fields[index]).padStart(fields[index].length)),
  "no leading zero, and the rest closed up": (fields, index) => replaced(fields, index, withoutZero(fields[index])),
  "a decimal comma": (fields, index) => replaced(fields, index, fields[index].replace(".", ",")),
  "a column early": (fields, index) => moved(fields, index, -1),
  "a column late": (fields, index) => moved(fields, index, 1),
  "a column early, with the rest": (fields, index) => replaced(fields, index, fields[index].replace(/^ /, "")),
  "a column late, with the rest": (fields, index) => replaced(fields, index, ` ${fields[index]}`),
};

/** These rewrites destroy the value of the field. The values of the neighbouring fields must still be read. */
export const LOSSES = {
  blank: (fields, index) => replaced(fields, index, fields[index].replace(/./g, " ")),
  stars: (fields, index) => replaced(fields, index, fields[index].replace(/\S/g, "*")),
  "a letter for its first digit": (fields, index) => replaced(fields, index, fields[index].replace(/\d/, "O")),
  "a letter for its second digit": (fields, index) =>
    replaced(fields, index, fields[index].replace(/(?<=^\D*\d\D*)\d/, "l")),
  "a letter for its last digit": (fields, index) => replaced(fields, index, fields[index].replace(/\d$/, "O")),
};

/** Yields each rewrite that applies to each of the fields with these indices. */
export function* rewritesOf(fields, indices, rewrites) {
  for (const index of indices) {
    for (const [how, rewrite] of Object.entries(rewrites)) {
      const text = rewrite(fields, index)?.trimEnd();
      if (text !== undefined && text !== fields.join("").trimEnd()) yield { index, how, rewrite, text };
    }
  }
}
