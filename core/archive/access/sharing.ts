import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import { readApiKeys } from "../documents/api-keys.ts";
import { readSettings } from "../documents/config.ts";
import { readStationSettings } from "../documents/station-settings.ts";

/** Whether an archive relies on access control: it has had a named key, or it hides data. In doubt, it does. */
export function usesAccessControl(store: Store): Promise<boolean> {
  async function read(): Promise<boolean> {
    const { files } = await readSettings(store);
    const stations = Object.values(await readStationSettings(store, files));
    const hidesData = stations.some(({ access, embargoDays }) => access === "restricted" || embargoDays > 0);
    return hidesData || (await readApiKeys(store, files)).length > 0;
  }
  return catchLostDocument(read(), true);
}
