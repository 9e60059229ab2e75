// The text differences of compact RINEX. In a difference, a blank keeps the old character, `&` stands for a blank, and
// any other character replaces the old one.

const BLANK = 32;

/** Applies a difference to the old text, and returns the new text. */
export function patchText(old: string, difference: string): string {
  const patch = (found: string, at: number): string =>
    found === "&" ? " " : old.slice(at, at + found.length).padEnd(found.length);
  return difference.replace(/ +|&/g, patch) + old.slice(difference.length);
}

/** Returns the difference that turns `old` into `text`. */
export function diffText(old: string, text: string): string {
  let result = "";
  for (let at = 0, end = Math.max(old.length, text.length); at < end; at++) {
    const code = at < text.length ? text.charCodeAt(at) : BLANK;
    if (code !== (at < old.length ? old.charCodeAt(at) : BLANK))
      result = result.padEnd(at) + (code === BLANK ? "&" : text[at]);
  }
  return result;
}
