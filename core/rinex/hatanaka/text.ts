// Hatanaka's kernel for text: a blank keeps the old character, `&` makes a blank, anything else replaces.

export function patchText(old: string, difference: string): string {
  let result = "";
  for (let at = 0; at < difference.length; at++) {
    const change = difference[at];
    result += change === " " ? (old[at] ?? " ") : change === "&" ? " " : change;
  }
  return result + old.slice(difference.length);
}

export function diffText(old: string, text: string): string {
  let result = "";
  let unchanged = 0;
  for (let at = 0; at < Math.max(old.length, text.length); at++) {
    const character = text[at] ?? " ";
    if (character === (old[at] ?? " ")) {
      unchanged++;
    } else {
      result += " ".repeat(unchanged) + (character === " " ? "&" : character);
      unchanged = 0;
    }
  }
  return result;
}
