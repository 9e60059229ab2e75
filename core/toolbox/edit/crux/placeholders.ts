import { hostname, userInfo } from "node:os";
import { encodeText } from "../../../rinex/header/header.ts";
import { formatStampTime, PROGRAM } from "../../model/stamp.ts";

const { env } = process;
const fullHostName = (): string => env.HOSTFQDN ?? hostname();

/** The words that are replaced in the values of crux rules. The unusual spelling is gfzrnx's. */
const PLACEHOLDERS: Readonly<Record<string, (stampTime: number) => string>> = {
  hOsTdOmAiNnAmE: fullHostName,
  hOsTnAmE: () => (env.HOSTNAME ?? hostname()).split(".")[0],
  dOmAiNnAmE: () => env.USERDOMAIN ?? fullHostName().split(".").slice(1).join("."),
  uSeR: () => env.USERNAME ?? env.USER ?? userName(),
  pRoGrAm: () => PROGRAM,
  tImEsTaMp: formatStampTime,
};
const PLACEHOLDER_PATTERN = new RegExp(Object.keys(PLACEHOLDERS).join("|"), "g");

export function hasPlaceholder(text: string): boolean {
  return text.search(PLACEHOLDER_PATTERN) >= 0;
}

/** Replaces each placeholder in a text. `stampTime` is the time for `tImEsTaMp`, in seconds since 1970. */
export function fillPlaceholders(text: string, stampTime: number): string {
  return text.replace(PLACEHOLDER_PATTERN, (name) => encodeText(PLACEHOLDERS[name](stampTime).replace(/\s/g, " ")));
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return ""; // A container's user may have no name.
  }
}
