// The entry point of the threads that preview.ts starts.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { previewUpload } from "../../core/archive/ingest/preview-upload.ts";
import { openTemporaryStore, type PreviewFunction } from "./preview.ts";
import { connectThreads } from "./thread-calls.ts";

const store = openTemporaryStore(workerData.folder, { isReadOnly: true });
const preview: PreviewFunction = (upload) => previewUpload(store, upload);
connectThreads(parentPort as MessagePort, preview);
