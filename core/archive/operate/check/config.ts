// Compares the checksums in the settings with the stored versions of the configuration files, and with their copies.

import { catchLostDocument } from "../../bucket/json.ts";
import { stemOfKey } from "../../bucket/keys.ts";
import { aliasesMatching } from "../../documents/aliases.ts";
import type { Settings } from "../../documents/config.ts";
import { configVersionKey } from "../../documents/config.ts";
import { readConfigDocument } from "../../documents/config-document.ts";
import { isVersionListKey, versionListOf } from "../../documents/site-log-versions.ts";
import { readStationSettings } from "../../documents/station-settings.ts";
import { markerKey, SHARED_MARKER_ID, type WorkMarker } from "../../documents/work-markers.ts";
import type { Inventory } from "./inventory.ts";
import type { KnownUploads } from "./uploads.ts";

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

/** Reports a rename whose work marker is lost, so that uploads keep a former ID. `markers` includes work that was given up. */
export async function checkRenames(
  inventory: Inventory,
  uploads: KnownUploads,
  markers: readonly WorkMarker[],
): Promise<void> {
  const aliases = await catchLostDocument(readStationSettings(inventory.store), {});
  const pending = new Set(markers.flatMap(({ request }) => (request.kind === "rename" ? request.station : [])));
  const former = aliasesMatching(aliases, "").filter((id) => !pending.has(id));
  for (const station of former)
    if ([...uploads.byId.values()].some(({ names }) => names.some((name) => name.startsWith(station)))) {
      const message = `a rename that has not reached all uploads of ${station} must have a work marker`;
      await inventory.reportMissing({ key: markerKey({ kind: "rename", station }, SHARED_MARKER_ID), message });
    }
}
