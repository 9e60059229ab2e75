// fauxqs's stores are not among its exports, and only they let it keep data on disk while it listens on loopback alone.
// That is why its version is pinned.
import type * as S3 from "../../node_modules/fauxqs/dist/s3/s3Store.js";
import type * as Sns from "../../node_modules/fauxqs/dist/sns/snsStore.js";
import type * as Sqs from "../../node_modules/fauxqs/dist/sqs/sqsStore.js";

export { buildApp } from "fauxqs";
export type { S3PersistenceProvider } from "../../node_modules/fauxqs/dist/s3/s3Persistence.js";
export type { S3Object } from "../../node_modules/fauxqs/dist/s3/s3Types.js";

const internal = <Module>(path: string): Promise<Module> => import(new URL(path, import.meta.resolve("fauxqs")).href);

export const { S3Store } = await internal<typeof S3>("./s3/s3Store.js");
export const { SqsStore } = await internal<typeof Sqs>("./sqs/sqsStore.js");
export const { SnsStore } = await internal<typeof Sns>("./sns/snsStore.js");
