// Builds command lines that a user can paste into a POSIX shell.

/** The option with which curl sends a key. The key comes from a variable, so that it is never shown or copied. */
export const CURL_KEY_OPTION = '-u "any:$RNX_ARCHIVE_TOKEN"';

/** Returns the text as one word of a shell, in which no character has a special meaning. */
export function quoteForShell(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Returns the curl line that saves the file at a URL under the name that the archive gives it. */
export function formatCurlDownload(url: string, needsKey: boolean): string {
  // A colon needs no escape in a query, and times are easier to read with it.
  const quotedUrl = quoteForShell(url.replaceAll("%3A", ":"));
  return ["curl -fLOJ --retry 9", ...(needsKey ? [CURL_KEY_OPTION] : []), quotedUrl].join(" ");
}

/** Returns the curl line that uploads FILE. curl appends the file's name to a URL that ends with a slash. */
export function formatCurlUpload(origin: string): string {
  return `curl -fL ${CURL_KEY_OPTION} -T FILE ${quoteForShell(`${origin}/api/uploads/`)}`;
}
