import { ingest } from "../core/archive/ingest/ingest.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { deployed, type Handler } from "./deployed.ts";
import { eachMessage } from "./messages.ts";

export const create = (archive: Archive): Handler =>
  eachMessage(archive, async (changes) => {
    for (const { bucket, created, folderMarker, object } of changes) {
      if (bucket !== archive.drop.bucket)
        throw new Error(`the event is of the bucket ${bucket}, not of ${archive.drop.bucket}`);
      if (created && !folderMarker) await ingest(archive, object);
    }
  });

export const handler = deployed(create);
