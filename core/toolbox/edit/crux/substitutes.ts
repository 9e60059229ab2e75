import { hostname, userInfo } from "node:os";
import { encodeText } from "../../../rinex/header/header.ts";
import { formatStampTime, PROGRAM } from "../../model/stamp.ts";

const { env } = process;
const fullHost = (): string => env.HOSTFQDN ?? hostname();

const SUBSTITUTES: Readonly<Record<string, (stampTime: number) => string>> = {
  hOsTdOmAiNnAmE: fullHost,
  hOsTnAmE: () => (env.HOSTNAME ?? hostname()).split(".")[0],
  dOmAiNnAmE: () => env.USERDOMAIN ?? fullHost().split(".").slice(1).join("."),
  uSeR: () => env.USERNAME ?? env.USER ?? userName(),
  pRoGrAm: () => PROGRAM,
  tImEsTaMp: formatStampTime,
};
const PATTERN = new RegExp(Object.keys(SUBSTITUTES).join("|"), "g");

export function hasSubstitute(text: string): boolean {
  return text.search(PATTERN) >= 0;
}

export function substitute(text: string, stampTime: number): string {
  return text.replace(PATTERN, (name) => encodeText(SUBSTITUTES[name](stampTime).replace(/\s/g, " ")));
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return ""; // A container's user may have no name.
  }
}
