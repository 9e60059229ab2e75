import { STATION_FOLDERS_PREFIX, stationFolderOf } from "../../core/archive/bucket/drop-keys.ts";
import { sha256Prefix } from "../../core/archive/bucket/keys.ts";
import { folderPolicy } from "../../core/archive/bucket/station-policy.ts";

/**
 * The policy is set explicitly, because the default is the policy of 2018, which allows SHA-1. docs/aws.md says what
 * the policy of 2024 requires of clients.
 */
const SECURITY_POLICY = "TransferSecurityPolicy-2024-01";

/**
 * Creates an SFTP server on the drop bucket with one user for each station, and returns its host name. All users share
 * one IAM role, because an account may have only a thousand roles. A session policy and a root folder restrict each
 * user to its own station.
 */
export function createSftp(
  drop: sst.aws.Bucket,
  keysByStation: Readonly<Record<string, readonly string[]>>,
): $util.Output<string> {
  const logs = new aws.cloudwatch.LogGroup("SftpLogs", { retentionInDays: 90 });
  const server = new aws.transfer.Server("Sftp", {
    protocols: ["SFTP"],
    identityProviderType: "SERVICE_MANAGED",
    endpointType: "PUBLIC",
    domain: "S3",
    securityPolicyName: SECURITY_POLICY,
    // S3 cannot set a file's time. Clients that try would otherwise treat the error as a failed upload.
    protocolDetails: { setStatOption: "ENABLE_NO_OP" },
    structuredLogDestinations: [$interpolate`${logs.arn}:*`],
  });
  const trust = {
    Effect: "Allow",
    Principal: { Service: "transfer.amazonaws.com" },
    Action: "sts:AssumeRole",
    Condition: {
      StringEquals: { "aws:SourceAccount": aws.getCallerIdentityOutput().accountId },
      ArnLike: { "aws:SourceArn": server.arn.apply((arn) => `${arn.replace(":server/", ":user/")}/*`) },
    },
  };
  const policyFor = (folder: string): $util.Output<string> =>
    drop.arn.apply((arn) => JSON.stringify(folderPolicy(arn, folder, { sftp: true })));
  const role = new aws.iam.Role("SftpRole", {
    assumeRolePolicy: $jsonStringify({ Version: "2012-10-17", Statement: [trust] }),
  });
  new aws.iam.RolePolicy("SftpPolicy", { role: role.id, policy: policyFor(STATION_FOLDERS_PREFIX) });

  for (const [station, keys] of Object.entries(keysByStation)) {
    const user = new aws.transfer.User(`Sftp${station}`, {
      serverId: server.id,
      userName: station,
      role: role.arn,
      policy: policyFor(stationFolderOf(station)),
      homeDirectoryType: "LOGICAL",
      homeDirectoryMappings: [
        { entry: "/", target: $interpolate`/${drop.name}/${stationFolderOf(station).slice(0, -1)}` },
      ],
    });
    for (const body of keys)
      new aws.transfer.SshKey(`Sftp${station}Key${sha256Prefix(body, 8)}`, {
        serverId: server.id,
        userName: user.userName,
        body,
      });
  }
  return server.endpoint;
}
