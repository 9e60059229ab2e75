import { connect } from "../../functions/connect.ts";
import { startLocalArchive } from "../../infra/local/archive.ts";

/** Counts a client's requests by their kind, as in `GetObject`. */
export function countRequests(client, counts) {
  const count =
    (next, { commandName }) =>
    (args) => {
      const kind = commandName.replace("Command", "");
      counts[kind] = (counts[kind] ?? 0) + 1;
      return next(args);
    };
  client.middlewareStack.add(count, { step: "deserialize" });
}

export const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

/** Gives `work` a local archive, and the requests that its functions have made so far. */
export async function withLocalArchive(options, work) {
  const requests = {};
  const local = await startLocalArchive({ ...options, instrument: (_, client) => countRequests(client, requests) });
  const { archive, s3, close } = connect(local.deployment, () => {});
  try {
    return await work({ local, archive, s3, requests });
  } finally {
    close();
    await local.close();
  }
}
