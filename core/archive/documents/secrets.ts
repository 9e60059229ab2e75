// Hides the secrets in an address, so that the rest of it can be shown.

/** What is shown in place of a secret. */
export const MASK = "***";
/** Most chat services put their secret into the path. So only the parts of a path that are short words are shown. */
const HARMLESS_PATH_PART = /^[a-z]{0,11}$/;

/** Returns an address without its login, its query, its fragment and the parts of its path that may be secrets. */
export function maskSecrets(address: string): string {
  if (!URL.canParse(address)) return address && MASK;
  const { protocol, username, password, host, pathname, search, hash } = new URL(address);
  const path = pathname.split("/").map((part) => (HARMLESS_PATH_PART.test(part) ? part : MASK));
  if (!(username || password || search || hash || path.includes(MASK))) return address;
  const login = username || password ? `${MASK}@` : "";
  return `${protocol}//${login}${host}${path.join("/")}${search && `?${MASK}`}`;
}
