// Builds the command lines that messages suggest, so that a user can paste them into a shell.

import { parseEndpoint } from "./client/http.ts";
import type { ClientOptions } from "./connect.ts";

/** Quotes a word for a POSIX shell, if it needs that. */
function quote(word: string): string {
  return /^[\w,.:/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Returns a command line for the archive that the user has selected. It leaves out any secret in the address. */
export function suggestCommand(words: readonly string[], { url, data, outputs }: ClientOptions): string {
  const selection = { "--url": url && parseEndpoint(url).origin, "--data": data, "--outputs": outputs };
  const flags = Object.entries(selection).flatMap(([flag, value]) => (value ? [flag, value] : []));
  return ["rnx-archive", ...words, ...flags].map(quote).join(" ");
}
