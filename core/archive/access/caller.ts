import { type ApiKey, ROLES, type Role } from "../documents/api-keys.ts";

/** A caller without a key has the role `anonymous`, which is below all others. */
export type CallerRole = Role | "anonymous";

/** Who makes a request. */
export interface Caller extends Pick<ApiKey, "name" | "stations"> {
  role: CallerRole;
}

export const ANONYMOUS: Caller = { name: "anonymous", role: "anonymous", stations: [] };

/** Whether a caller has this role or a higher one. */
export function hasRole(caller: Pick<Caller, "role">, role: CallerRole): boolean {
  const order: readonly CallerRole[] = ["anonymous", ...ROLES];
  return order.indexOf(caller.role) >= order.indexOf(role);
}
