// Writes a SINEX 2.02 file that has station information and no solution, with the blocks and columns of igs.snx.

import { calendarOf, DAY, pad } from "../../../rinex/time.ts";
import { groupBy, VERSION } from "../../../toolbox/index.ts";
import { siteOf } from "../../bucket/names.ts";
import { joinEqualSpans, type Span } from "../installations.ts";
import type { StationHistory } from "../station-directory.ts";
import { numberColumn, textColumn } from "./columns.ts";

const NO_TIME = "00:000:00000";
const SEPARATOR = `*${"-".repeat(79)}`;
const TENTHS_OF_SECONDS_PER_DEGREE = 36_000;
/** Matches as many words as fit into a line of comment. */
const COMMENT_LINE = /\S.{0,78}(?= |$)/g;

/** The two digits of a year mean 1951 to 2050. A time outside these years is an open end. */
function formatTime(time: string | null): string {
  if (!time) return NO_TIME;
  const second = Math.floor(Date.parse(time) / 1000);
  const { year, dayOfYear } = calendarOf(second);
  const secondOfDay = ((second % DAY) + DAY) % DAY;
  return year < 1951 || year > 2050 ? NO_TIME : `${pad(year % 100)}:${pad(dayOfYear, 3)}:${pad(secondOfDay, 5)}`;
}

/** The angle is rounded as a whole, so that the seconds are never 60.0. Only the degrees have the sign. */
function formatAngle(degrees: number): string {
  const tenths = Math.round(Math.abs(degrees) * TENTHS_OF_SECONDS_PER_DEGREE) % (360 * TENTHS_OF_SECONDS_PER_DEGREE);
  const whole = (degrees < 0 ? "-" : "") + Math.floor(tenths / TENTHS_OF_SECONDS_PER_DEGREE);
  const minutes = Math.floor(tenths / 600) % 60;
  return `${whole.padStart(3)} ${pad(minutes, 2, " ")} ${numberColumn((tenths % 600) / 10, 4, 1)}`;
}

function formatIdentity({ station, domes, position }: StationHistory): string {
  const { longitude = 0, latitude = 0, height = 0 } = position ?? {};
  const place = [formatAngle((longitude + 360) % 360), formatAngle(latitude), numberColumn(height, 7, 1)];
  return [textColumn(domes ?? "", 9), "P", textColumn(station, 22), ...place].join(" ");
}

/** Returns the lines of a block for one station. Entries that this block cannot tell apart are joined. */
function formatSpans<Entry extends Span>(entries: readonly Entry[], format: (entry: Entry) => string[]): string[] {
  const spans = entries.map((entry) => ({ from: entry.from, until: entry.until, text: format(entry).join(" ") }));
  return joinEqualSpans(spans).map(
    ({ from, until, text }) => `---- P ${formatTime(from)} ${formatTime(until)} ${text}`,
  );
}

const SITE_BLOCKS: ReadonlyArray<{ name: string; titles: string; format(history: StationHistory): string[] }> = [
  {
    name: "SITE/ID",
    titles: "*CODE PT __DOMES__ T _STATION DESCRIPTION__ _LONGITUDE_ _LATITUDE__ HEIGHT_",
    format: (history) => [formatIdentity(history)],
  },
  {
    name: "SITE/RECEIVER",
    titles: "*CODE PT SOLN T _DATA START_ __DATA_END__ ___RECEIVER_TYPE____ _S/N_ _FIRMWARE__",
    format: ({ receivers }) =>
      formatSpans(receivers, ({ model, serial, firmware }) => [
        textColumn(model, 20),
        textColumn(serial, 5),
        textColumn(firmware, 11),
      ]),
  },
  {
    name: "SITE/ANTENNA",
    titles: "*CODE PT SOLN T _DATA START_ __DATA_END__ ____ANTENNA_TYPE____ _S/N_",
    format: ({ antennas }) =>
      formatSpans(antennas, ({ model, radome, serial }) => [
        textColumn(model, 15),
        textColumn(radome, 4),
        textColumn(serial, 5),
      ]),
  },
  {
    name: "SITE/ECCENTRICITY",
    titles: "*CODE PT SOLN T _DATA START_ __DATA_END__ REF __DX_U__ __DX_N__ __DX_E__",
    format: ({ antennas }) =>
      formatSpans(antennas, ({ up, north, east }) => [
        "UNE",
        ...[up, north, east].map((metres) => numberColumn(metres, 8, 4)),
      ]),
  },
];

function formatBlock(name: string, lines: readonly string[]): string[] {
  return [SEPARATOR, `+${name}`, ...lines, `-${name}`];
}

/** `agency` has three characters. The stations of one site get the point codes A, B and so on. */
export function formatSinex(
  histories: readonly StationHistory[],
  comments: readonly string[],
  agency: string,
  now: Date,
): string {
  const sites = groupBy(histories, ({ station }) => siteOf(station));
  const points = [...sites].flatMap(([site, ofSite]) =>
    ofSite.map((history, index) => ({ history, code: `${site}  ${String.fromCharCode(65 + index)}` })),
  );
  const reference = {
    DESCRIPTION: `Stations of the network ${agency}`,
    OUTPUT: "Equipment history",
    SOFTWARE: `rinex-archive ${VERSION}`,
    INPUT: "Site logs, and RINEX headers for stations without one",
  };
  const commentLines = comments.flatMap((comment) => comment.match(COMMENT_LINE) ?? []).map((line) => ` ${line}`);
  const lines = [
    `%=SNX 2.02 ${agency} ${formatTime(now.toISOString())} ${agency} ${NO_TIME} ${NO_TIME} P 00000 0`,
    ...formatBlock(
      "FILE/REFERENCE",
      Object.entries(reference).map(([type, text]) => ` ${type.padEnd(18)} ${text}`),
    ),
    ...(commentLines.length > 0 ? formatBlock("FILE/COMMENT", commentLines) : []),
    ...SITE_BLOCKS.flatMap(({ name, titles, format }) =>
      formatBlock(name, [
        titles,
        ...points.flatMap(({ history, code }) => format(history).map((line) => ` ${code} ${line}`)),
      ]),
    ),
    "%ENDSNX",
  ];
  return `${lines.join("\n")}\n`;
}
