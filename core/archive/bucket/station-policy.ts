interface Statement {
  Effect: "Allow";
  Action: string[];
  Resource: string;
  Condition?: object;
}

/** Lets a sender write into one folder of the drop bucket. Over SFTP it also lists, and renames by copy and delete. */
export function folderPolicy(
  bucketArn: string,
  folder: string,
  { sftp = false } = {},
): { Version: string; Statement: Statement[] } {
  const Action = ["s3:PutObject", "s3:AbortMultipartUpload", ...(sftp ? ["s3:GetObject", "s3:DeleteObject"] : [])];
  const listing: Statement = {
    ...{ Effect: "Allow", Action: ["s3:ListBucket"], Resource: bucketArn },
    Condition: { StringLike: { "s3:prefix": [folder.slice(0, -1), `${folder}*`] } },
  };
  return {
    Version: "2012-10-17",
    Statement: [{ Effect: "Allow", Action, Resource: `${bucketArn}/${folder}*` }, ...(sftp ? [listing] : [])],
  };
}
