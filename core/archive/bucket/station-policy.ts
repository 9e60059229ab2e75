interface Statement {
  Effect: "Allow";
  Action: string[];
  Resource: string;
  Condition?: object;
}

/**
 * Returns the policy that confines a sender to one folder of the drop bucket. The sender may also list and read that
 * folder, since programs that synchronize look at what is there before they send, and rclone checks what it has just
 * written. Only SFTP may delete, because its rename is a copy and a delete.
 */
export function folderPolicy(
  bucketArn: string,
  folder: string,
  { sftp = false } = {},
): { Version: string; Statement: Statement[] } {
  const objects: Statement = {
    Effect: "Allow",
    Action: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:GetObject", ...(sftp ? ["s3:DeleteObject"] : [])],
    Resource: `${bucketArn}/${folder}*`,
  };
  // Without its slash, `stations/POTS` is also a prefix of `stations/POTS00DEU/`. Only the SFTP server may use that
  // form, since it makes the requests itself and shows a user nothing outside the folder.
  const prefixes = sftp ? [folder.slice(0, -1), `${folder}*`] : [`${folder}*`];
  const listing: Statement = {
    Effect: "Allow",
    Action: ["s3:ListBucket"],
    Resource: bucketArn,
    Condition: { StringLike: { "s3:prefix": prefixes } },
  };
  return { Version: "2012-10-17", Statement: [objects, listing] };
}
