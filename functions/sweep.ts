import { sweep } from "../core/archive/operate/sweep.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { sweepEvent } from "../events/schedule.ts";
import { deployed, type Handler } from "./deployed.ts";

export const create =
  (archive: Archive): Handler =>
  async (event) => ({ started: await sweep(archive, sweepEvent.parse(event ?? {})) });

export const handler = /* @__PURE__ */ deployed(create);
