export const DAY_MILLISECONDS = 86_400_000;
const YEAR_SECONDS = 365.25 * 86_400;

/** Formats a share from 0 to 1. The value is rounded down, so that only a complete file shows 100 %. */
export function formatPercent(share: number | null): string {
  return share === null ? "–" : `${(Math.floor(share * 1000) / 10).toFixed(share === 1 ? 0 : 1)} %`;
}

export function formatSize(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Formats an ISO 8601 time as `2025-01-31 23:10:00`. */
export function formatTime(iso: string): string {
  return iso.slice(0, 19).replace("T", " ");
}

/** Formats an ISO 8601 time as `2025-01-31 23:10`. */
export function formatMinute(iso: string): string {
  return formatTime(iso).slice(0, 16);
}

/** Formats a Unix time in seconds as `2025-01-31 23:10`, or as the date alone if the time is midnight. */
export function formatDateOrMinute(second: number): string {
  return formatMinute(new Date(second * 1000).toISOString()).replace(" 00:00", "");
}

/** Formats a Unix time in seconds for a URL or a form, as `2025-01-31T23:10`. It has seconds only if they are not 0. */
export function formatUrlTime(second: number): string {
  return new Date(second * 1000).toISOString().slice(0, 19).replace(/:00$/, "");
}

/** Formats a duration, rounded to the most suitable unit: seconds, minutes, hours, days or years. */
export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  if (seconds >= 2 * YEAR_SECONDS) return `${Math.round(seconds / YEAR_SECONDS)} years`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function formatAge(iso: string): string {
  return `${formatDuration(Math.max(0, (Date.now() - Date.parse(iso)) / 1000))} ago`;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function formatCount(number: number, singular: string, plural = `${singular}s`): string {
  return `${number.toLocaleString("en")} ${number === 1 ? singular : plural}`;
}

/** Describes how often a station sends files, given the period of its files. */
export function formatCadence(seconds: number): string {
  return { 3600: "hourly", 86400: "daily" }[seconds] ?? `every ${formatDuration(seconds)}`;
}

export function formatDate(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}

export function addDays(date: string, count: number): string {
  return formatDate(Date.parse(date) + count * DAY_MILLISECONDS);
}

export function formatDayOfYear(iso: string): string {
  const day = (Date.parse(iso.slice(0, 10)) - Date.parse(iso.slice(0, 4))) / DAY_MILLISECONDS + 1;
  return String(day).padStart(3, "0");
}

/** The colour levels, best first. `min` is the lowest completeness of a level, and `name` is its CSS class. */
export const COMPLETENESS_LEVELS = [
  { min: 1, name: "whole", label: "100 %" },
  { min: 0.95, name: "good", label: "95 % or more" },
  { min: 0.5, name: "poor", label: "50 % or more" },
  { min: 0, name: "bad", label: "under 50 %" },
];

export function completenessLevelOf(share: number | null): string {
  return COMPLETENESS_LEVELS.find(({ min }) => share !== null && share >= min)?.name ?? "none";
}
