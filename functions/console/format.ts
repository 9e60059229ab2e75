export const DAY_MILLISECONDS = 86_400_000;

/** Rounded down, so that only a whole file reads 100. */
export function percent(share: number | null): string {
  return share === null ? "–" : `${(Math.floor(share * 1000) / 10).toFixed(share === 1 ? 0 : 1)} %`;
}

export function size(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function time(iso: string): string {
  return iso.slice(0, 19).replace("T", " ");
}

export function minute(iso: string): string {
  return time(iso).slice(0, 16);
}

/** Without the time of day, if that is midnight. */
export function moment(second: number): string {
  return minute(new Date(second * 1000).toISOString()).replace(" 00:00", "");
}

/** In the one unit that suits it. */
export function duration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function ago(iso: string): string {
  return `${duration(Math.max(0, (Date.now() - Date.parse(iso)) / 1000))} ago`;
}

export function count(number: number, one: string, many = `${one}s`): string {
  return `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
}

export function rhythm(seconds: number): string {
  return { 3600: "hourly", 86400: "daily" }[seconds] ?? `every ${duration(seconds)}`;
}

export function date(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}

export function dayOfYear(iso: string): string {
  const day = (Date.parse(iso.slice(0, 10)) - Date.parse(iso.slice(0, 4))) / DAY_MILLISECONDS + 1;
  return String(day).padStart(3, "0");
}

/** The least completeness of each colour, best first. */
export const LEVELS = [
  { least: 1, name: "whole", label: "100 %" },
  { least: 0.95, name: "good", label: "95 % or more" },
  { least: 0.5, name: "poor", label: "50 % or more" },
  { least: 0, name: "bad", label: "under 50 %" },
];

export function levelOf(share: number | null): string {
  return LEVELS.find(({ least }) => share !== null && share >= least)?.name ?? "none";
}
