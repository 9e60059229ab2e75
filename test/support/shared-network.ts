import { beforeAll } from "vitest";
import { addApiKey } from "../../core/archive/documents/api-keys.ts";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { changeStationSettings } from "../../core/archive/documents/station-settings.ts";
import { MARKUP } from "./browser.ts";
import { useNetworkAtHalfPastTwelve } from "./console-network.ts";

/** The last characters are valid in a DOI, and have a meaning in a URL. */
export const DOI = "10.1234/sima#1?";

/**
 * Serves the network at half past twelve as a public archive. SIMA has an embargo of two days, and belongs to the
 * sender. `secrets` has a secret for each role.
 */
export function useSharedNetwork(folder) {
  const secrets = { admin: "a-token-for-the-tests" };
  const archive = useNetworkAtHalfPastTwelve(folder, { token: secrets.admin });
  const addKey = async (name, role, stations = []) =>
    (await addApiKey(archive.store, { name, role, stations, expiresAt: null }, {})).secret;
  beforeAll(async () => {
    await changeSettings(archive.store, { publicRead: true });
    await changeStationSettings(archive.store, "SIMA00DEU", { embargoDays: 2, licence: MARKUP, doi: DOI }, {});
    secrets.reader = await addKey("rita", "reader");
    secrets.sender = await addKey("sam", "sender", ["SIMA"]);
    secrets.operator = await addKey("olga", "operator");
  });
  return { archive, secrets, addKey };
}
