// A legacy owner of a lock has no kernel lock, and only records its process (see `lock.ts`). These functions find out
// whether that process is still running.

import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { hasCode, unlessMissing } from "./durable.ts";

const CONNECT_TIMEOUT_MILLISECONDS = 1000;

export interface ProcessIdentity {
  pid: number;
  /** The start time from `/proc`, if available. It distinguishes the process from a later process with the same ID. */
  since?: string;
}

export function thisProcess(): ProcessIdentity {
  return { pid: process.pid, since: startTimeOf("self") };
}

/** Returns whether the process runs in this PID namespace. */
export function isRunningHere({ pid, since }: ProcessIdentity): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    // EPERM means that the process exists and belongs to another user. The system may then hide its start time.
    return hasCode(error, "EPERM") && (startTimeOf(pid) ?? since) === since;
  }
  return startTimeOf(pid) === since;
}

/** Returns whether the process runs in a nested PID namespace. A host sees the processes of its containers this way. */
export function isRunningInContainer({ pid, since }: ProcessIdentity): boolean {
  const innermostId = (id: string): number => Number(/^NSpid:.*\s(\d+)$/m.exec(readProcFile(id, "status") ?? "")?.[1]);
  const ids = (unlessMissing(() => readdirSync("/proc")) ?? []).filter((name) => /^\d+$/.test(name));
  return since !== undefined && ids.some((id) => startTimeOf(id) === since && innermostId(id) === pid);
}

/** Returns whether a server accepts connections at an address. This detects a server whose process cannot be seen. */
export function isListening(endpoint: string): Promise<boolean> {
  const { hostname, port } = new URL(endpoint);
  const socket = connect({ host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 80) });
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    socket.on("error", () => resolve(false));
    socket.setTimeout(CONNECT_TIMEOUT_MILLISECONDS, () => resolve(false));
  }).finally(() => socket.destroy());
}

/** Returns the start time of a process in clock ticks since boot, "ended" for a zombie, or undefined if unknown. */
function startTimeOf(id: number | string): string | undefined {
  // These are the fields after the command name, which is in parentheses. The first is the state of the process.
  const fields = readProcFile(id, "stat")?.split(") ").at(-1)?.split(" ");
  return fields && (fields[0] === "Z" ? "ended" : fields[19]);
}

function readProcFile(id: number | string, file: string): string | undefined {
  try {
    return readFileSync(`/proc/${id}/${file}`, "utf8");
  } catch {
    return undefined;
  }
}
