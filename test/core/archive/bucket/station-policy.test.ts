import { describe, expect, it } from "vitest";
import { stationFolderOf } from "../../../../core/archive/bucket/drop-keys.ts";
import { folderPolicy } from "../../../../core/archive/bucket/station-policy.ts";

const BUCKET = "arn:aws:s3:::drop";
const { Statement } = folderPolicy(BUCKET, stationFolderOf("POTS"));

const matches = (pattern, text) => (pattern.endsWith("*") ? text.startsWith(pattern.slice(0, -1)) : text === pattern);

function actionsOn(key) {
  return Statement.filter(({ Resource }) => matches(Resource, `${BUCKET}/${key}`)).flatMap(({ Action }) => Action);
}

function mayList(prefix) {
  return Statement.filter(({ Action, Resource }) => Action.includes("s3:ListBucket") && Resource === BUCKET).some(
    ({ Condition }) => Condition?.StringLike["s3:prefix"].some((pattern) => matches(pattern, prefix)) ?? true,
  );
}

describe("a station with S3 credentials", () => {
  it("may write, read and list its folder, as aws s3 sync and rclone do, but not delete", () => {
    expect(actionsOn("stations/POTS/2025/a.rnx")).toEqual(["s3:PutObject", "s3:AbortMultipartUpload", "s3:GetObject"]);
    expect(["stations/POTS/", "stations/POTS/2025/"].map(mayList)).toEqual([true, true]);
  });

  it.each(["stations/WTZR/a.rnx", "stations/POTS00DEU/a.rnx", "a.rnx"])("may do nothing with %s", (key) => {
    expect(actionsOn(key)).toEqual([]);
    const prefixes = Array.from({ length: key.length + 1 }, (_, length) => key.slice(0, length));
    expect(prefixes.filter(mayList)).toEqual([]);
  });
});
