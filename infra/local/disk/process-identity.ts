// Earlier releases take no kernel lock, and only note their process. This finds out whether such a process still runs.
import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { hasCode, unlessMissing } from "./durable.ts";

const CONNECT_TIMEOUT_MILLISECONDS = 1000;

export interface ProcessIdentity {
  pid: number;
  /** When it started, where the system tells that. This sets it apart from a later process with its id. */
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
    // The system may hide the start of another user's process.
    return hasCode(error, "EPERM") && (startTimeOf(pid) ?? since) === since;
  }
  return startTimeOf(pid) === since;
}

/** Returns whether the process runs in a PID namespace below this one, as a host sees those of its containers. */
export function isRunningInContainer({ pid, since }: ProcessIdentity): boolean {
  const innermostId = (id: string): number => Number(/^NSpid:.*\s(\d+)$/m.exec(readProcFile(id, "status") ?? "")?.[1]);
  const ids = (unlessMissing(() => readdirSync("/proc")) ?? []).filter((name) => /^\d+$/.test(name));
  return since !== undefined && ids.some((id) => startTimeOf(id) === since && innermostId(id) === pid);
}

/** Returns whether a server accepts connections there. That shows also one whose process cannot be seen. */
export function isListening(endpoint: string): Promise<boolean> {
  const { hostname, port } = new URL(endpoint);
  const socket = connect({ host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 80) });
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    socket.on("error", () => resolve(false));
    socket.setTimeout(CONNECT_TIMEOUT_MILLISECONDS, () => resolve(false));
  }).finally(() => socket.destroy());
}

function startTimeOf(id: number | string): string | undefined {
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
