// Finds the position with which a station's files are compared. It is:
//
// 1. the position in the station's site log;
// 2. otherwise the position that the operator has set with `release --moved`;
// 3. otherwise the position in the station's first published observation file.
//
// The last two are stored as reference positions: see documents/positions.ts.

import type { Position } from "../../toolbox/index.ts";
import { parseProductName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { search } from "../catalog/search.ts";
import { readUploadDecisions } from "../documents/decisions.ts";
import {
  movePositions,
  positionAt,
  positionsAddedBy,
  type RecordedPosition,
  type ReferencePosition,
  readPositions,
  updatePositions,
} from "../documents/positions.ts";
import { withdrawalOf } from "../documents/ranking.ts";
import { releasesOf } from "../documents/receipt.ts";
import { readNameState } from "../publish/name-state.ts";
import { readRecord } from "../publish/publish.ts";
import type { FileFacts } from "./hold-reasons.ts";

const MAX_SEARCHED_ROWS = 1000;

export interface StationLocation {
  /** The station's position at the time of the file. It is absent if the station or the file has no position. */
  position?: Position;
  /** The station's reference positions that this upload has added. */
  added: RecordedPosition[];
}

/**
 * Returns the position of a file's station. An observation file also adds a reference position, if the station has no
 * position yet or if the file was released as `moved`.
 */
export async function locateStation(
  store: Store,
  { station, formerIds = [], place, siteLogPosition, summary }: FileFacts,
  source: Pick<ReferencePosition, "receipt" | "name" | "moved">,
): Promise<StationLocation> {
  if (!place) return { added: [] };
  const since = summary.first.seconds;
  const own: ReferencePosition = { ...source, position: place, since, void: false };
  // A file can arrive before a rename has moved the positions, and must not count as the station's first.
  if (formerIds.length > 0 && !siteLogPosition && (await readPositions(store, station)).length === 0)
    for (const former of formerIds) await movePositions(store, former, station);
  let positions: ReferencePosition[] = [];
  if (summary.kind === "obs" && (own.moved || !siteLogPosition)) {
    positions = await updatePositions(store, station, async (known) => {
      if (own.moved)
        return known.some((entry) => entry.moved && entry.receipt === own.receipt && entry.name === own.name)
          ? undefined
          : [...known, own];
      if (known.some((entry) => !entry.void || entry.receipt === own.receipt)) return undefined;
      const first = await findFirstPublishedPosition(store, station, known);
      return [...known, first ? { ...first, foundBy: own.receipt } : own];
    });
  } else if (!siteLogPosition) {
    positions = await readPositions(store, station);
  }
  return { position: siteLogPosition ?? positionAt(positions, since), added: positionsAddedBy(positions, own.receipt) };
}

/**
 * Returns the position in a station's earliest published upload, other than the uploads in `rejected`. It is for a
 * station that has published files but no valid reference position, as after its first file is withdrawn.
 */
async function findFirstPublishedPosition(
  store: Store,
  station: string,
  rejected: readonly ReferencePosition[],
): Promise<ReferencePosition | undefined> {
  const { rows } = await search(store, { station: [station], type: ["obs"] }, { limit: MAX_SEARCHED_ROWS });
  const uploads = rows
    .filter(
      ({ receipt, latitude }) => receipt && latitude !== null && !rejected.some((entry) => entry.receipt === receipt),
    )
    .sort((a, b) => Date.parse(a.uploadedAt) - Date.parse(b.uploadedAt));
  for (const { name, start } of uploads) {
    const { position, receipt } = (await readRecord({ store }, name)) ?? {};
    if (position && receipt)
      return { position: [position.x, position.y, position.z], moved: false, since: start, receipt, name, void: false };
  }
  return undefined;
}

/**
 * Updates `void` in the reference positions that were taken from a name. A position is void while its claim is
 * withdrawn, or gone for another reason than expiry, or if it came from a move that the latest release does not repeat.
 */
export async function reviewPositions(store: Store, name: string): Promise<void> {
  const isVoid = async ({ receipt, moved }: ReferencePosition): Promise<boolean> => {
    const { claims } = await readNameState(store, name);
    const claim = claims.claims.find(({ by }) => by === receipt);
    if (claim && ((claim.state === "gone" && !claim.expired) || withdrawalOf(claims, claim))) return true;
    return moved && !releasesOf(await readUploadDecisions(store, receipt)).at(-1)?.moved;
  };
  await updatePositions(store, parseProductName(name).station, async (positions) => {
    const reviewed = await Promise.all(
      positions.map(async (entry) => (entry.name === name ? { ...entry, void: await isVoid(entry) } : entry)),
    );
    return reviewed.some((entry, index) => entry.void !== positions[index].void) ? reviewed : undefined;
  });
}
