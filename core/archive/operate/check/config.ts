// Compares the checksums in the settings with the stored versions of the configuration files, and with their copies.

import { catchLostDocument } from "../../bucket/json.ts";
import { stemOfKey } from "../../bucket/keys.ts";
import type { Settings } from "../../documents/config.ts";
import { configVersionKey } from "../../documents/config.ts";
import { readConfigDocument } from "../../documents/config-document.ts";
import { isVersionListKey, versionListOf } from "../../documents/site-log-versions.ts";
import type { Inventory } from "./inventory.ts";

/** `applied` has the checksums of the versions that were used to ingest uploads. Those versions must exist too. */
export async function checkConfigFiles(
  inventory: Inventory,
  settings: Settings | undefined,
  applied: ReadonlySet<string>,
): Promise<void> {
  const { store } = inventory;
  const currentVersions = settings?.files ?? {};
  const listedLogs: string[] = [];
  for (const key of Object.keys(currentVersions).filter(isVersionListKey)) {
    const read = readConfigDocument(store, currentVersions, versionListOf(stemOfKey(key)));
    listedLogs.push(...((await catchLostDocument(read, undefined))?.versions ?? []).map(({ sha256 }) => sha256));
  }
  for (const sha256 of new Set([...Object.values(currentVersions), ...applied, ...listedLogs])) {
    const key = configVersionKey(sha256);
    const found = await store.checksums(key);
    if (!found) await inventory.reportMissing({ key, message: "the configuration or an upload record refers to it" });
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
