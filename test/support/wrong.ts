// Puts the common mistakes of a station network into a simulated file.

export const WEEKS_1024 = 1024 * 7 * 86_400_000;

const POSITION = /^.{42}(?=.{18}APPROX POSITION XYZ)/m;
const columns = (metres) => metres.map((axis) => axis.toFixed(4).padStart(14)).join("");

/** Returns the file with the header's position moved east by about this many metres. */
export function displaced(text, metres) {
  return text.replace(POSITION, (old) => {
    const [x, y, z] = old.match(/.{14}/g).map(Number);
    const angle = 2 * Math.asin(metres / 2 / Math.hypot(x, y));
    return columns([x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle), z]);
  });
}

export const zeroed = (text) => text.replace(POSITION, columns([0, 0, 0]));
export const marked = (text, name) => text.replace(/^.{60}(?=MARKER NAME)/m, name.padEnd(60));
export const positionLine = (text) => /^.*APPROX POSITION XYZ.*\n/m.exec(text)[0];
