import { SECRET_PREFIX } from "../../core/archive/documents/api-keys.ts";
import { MASK } from "../../core/archive/documents/secrets.ts";

/** One request, as the access log shows it. It contains no secret. */
export interface AccessLogEntry {
  address: string;
  /** The name of the key, or `anonymous`. */
  caller: string;
  method: string;
  /** The path and the query. */
  target: string;
  status: number;
}

const SECRET_PARAMETER = /([?&][^=&]*(?:signature|token|secret|password|credential)[^=&]*=)[^&]*/gi;
const KEY_SECRET = new RegExp(`${SECRET_PREFIX}[0-9a-f]{8,}`, "g");

/** Returns a request's path and query without signatures, and without any secret that was put there by mistake. */
export function maskTarget(target: string, token: string | undefined): string {
  const masked = target.replace(SECRET_PARAMETER, `$1${MASK}`).replace(KEY_SECRET, MASK);
  return token ? masked.replaceAll(token, MASK).replaceAll(encodeURIComponent(token), MASK) : masked;
}
