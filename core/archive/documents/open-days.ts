// A day that awaits a splice has an empty marker for each revision, so that the sweep lists open days and nothing else.
// A splice removes only the markers of revisions that it took in, and so can never hide a part that came meanwhile.
import pMap from "p-map";
import { startOfDay } from "../../rinex/time.ts";
import { dayPath, PREFIX, type StreamDay } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { isDue, isSpliced, type Manifest } from "./manifest.ts";

export interface OpenDay extends StreamDay {
  revision: string;
  /** Whether its splice should already have been started. */
  due: boolean;
  /** When its last part came. */
  changed: Date;
}

function markersOf({ stream, day }: StreamDay): string {
  return `${PREFIX.openDays}${dayPath(day)}/${stream}/`;
}

export async function keepOpen(store: Store, manifest: Manifest): Promise<void> {
  if (!isSpliced(manifest))
    await store.write(markersOf(manifest) + manifest.revision + (isDue(manifest) ? ".due" : ""), "");
}

export async function closeUpTo(store: Store, day: StreamDay, revision: string): Promise<void> {
  const done = (await store.listAll(markersOf(day))).filter(
    ({ key }) => key.slice(markersOf(day).length) <= `${revision}.due`,
  );
  await pMap(done, ({ key }) => store.remove(key), { concurrency: 8 });
}

export async function listOpenDays(store: Store): Promise<OpenDay[]> {
  const days = new Map<string, OpenDay>();
  for await (const { key, modified } of store.list(PREFIX.openDays)) {
    const [, year, dayOfYear, stream, revision, due] = /(\d{4})\/(\d{3})\/(\w+)\/([0-9a-f]+)(\.due)?$/.exec(key) ?? [];
    if (!stream) continue;
    const known = days.get(year + dayOfYear + stream);
    const changed = known && known.changed > modified ? known.changed : modified;
    days.set(year + dayOfYear + stream, {
      stream,
      day: startOfDay(Number(year), Number(dayOfYear)),
      revision,
      due: Boolean(due) || (known?.due ?? false),
      changed,
    });
  }
  return [...days.values()];
}
