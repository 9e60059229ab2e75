export const DAY_MILLISECONDS = 86_400_000;

/** Rounded down, so that only a whole file reads 100. */
export function formatPercent(share: number | null): string {
  return share === null ? "–" : `${(Math.floor(share * 1000) / 10).toFixed(share === 1 ? 0 : 1)} %`;
}

export function formatSize(bytes: number): string {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function formatTime(iso: string): string {
  return iso.slice(0, 19).replace("T", " ");
}

export function formatMinute(iso: string): string {
  return formatTime(iso).slice(0, 16);
}

/** Without the time of day, if that is midnight. */
export function formatDateOrMinute(second: number): string {
  return formatMinute(new Date(second * 1000).toISOString()).replace(" 00:00", "");
}

/** In the one unit that suits it. */
export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 48 * 3600 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function formatAge(iso: string): string {
  return `${formatDuration(Math.max(0, (Date.now() - Date.parse(iso)) / 1000))} ago`;
}

export function formatCount(number: number, singular: string, plural = `${singular}s`): string {
  return `${number.toLocaleString("en")} ${number === 1 ? singular : plural}`;
}

export function formatCadence(seconds: number): string {
  return { 3600: "hourly", 86400: "daily" }[seconds] ?? `every ${formatDuration(seconds)}`;
}

export function formatDate(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}

export function formatDayOfYear(iso: string): string {
  const day = (Date.parse(iso.slice(0, 10)) - Date.parse(iso.slice(0, 4))) / DAY_MILLISECONDS + 1;
  return String(day).padStart(3, "0");
}

/** The least completeness of each colour, best first. */
export const COMPLETENESS_LEVELS = [
  { least: 1, name: "whole", label: "100 %" },
  { least: 0.95, name: "good", label: "95 % or more" },
  { least: 0.5, name: "poor", label: "50 % or more" },
  { least: 0, name: "bad", label: "under 50 %" },
];

export function completenessLevelOf(share: number | null): string {
  return COMPLETENESS_LEVELS.find(({ least }) => share !== null && share >= least)?.name ?? "none";
}
