import type { Archive } from "../core/archive/runtime/archive.ts";
import { connect, type Whereabouts } from "../functions/connect.ts";
import { presigner } from "../functions/links.ts";
import type { Deployment, OperatorQueues } from "./deployment.ts";
import { Queues } from "./queues.ts";

/** An archive that runs elsewhere: on AWS, or in another process. */
export function connectTo(
  deployment: Deployment & Whereabouts,
  observe: Archive["observe"],
): { archive: Archive; queues: OperatorQueues; close(): void } {
  // A local archive's links are to work wherever its console does.
  const sign = presigner({ ...deployment, endpoint: deployment.endpoint && deployment.url });
  const { archive, close } = connect(deployment, observe, { sign });
  const queues = new Queues(deployment);
  return {
    archive,
    queues,
    close() {
      close();
      queues.client.destroy();
    },
  };
}
