// Compares the checksums in the settings with the stored versions of the configuration files, and with their copies.

import type { Settings } from "../../documents/config.ts";
import { configVersionKey } from "../../documents/config.ts";
import type { Inventory } from "./inventory.ts";

/** `applied` has the checksums of the versions that were used to ingest uploads. Those versions must exist too. */
export async function checkConfigFiles(
  inventory: Inventory,
  settings: Settings | undefined,
  applied: ReadonlySet<string>,
): Promise<void> {
  const { store } = inventory;
  const currentVersions = settings?.files ?? {};
  for (const sha256 of new Set([...Object.values(currentVersions), ...applied])) {
    const key = configVersionKey(sha256);
    const found = await store.checksums(key);
    if (!found) await inventory.reportMissing({ key, message: "the settings or an upload record refer to it" });
    else if (found.sha256 !== sha256)
      inventory.report({ kind: "damaged-document", key, message: "its bytes fail their checksum" });
  }
  for (const [key, sha256] of Object.entries(currentVersions)) {
    const found = await store.checksums(key);
    if (!found) await inventory.reportMissing({ key, message: "the settings refer to it" });
    else if (found.sha256 !== sha256)
      inventory.report({
        kind: "damaged-document",
        key,
        message: "it differs from the current version; only the config command may change this file",
      });
  }
}
