// A caller is whoever sends requests: a function, the workflow, a schedule or the operator. Each has its own key.
import { theOnly } from "./evaluated-stack.ts";
import { parsePolicy } from "./policies.ts";

const SECRET = "secret-of-the-test-harness";
/** moto signs the calls of a workflow's tasks with this key, whatever the workflow's role is. */
const MOTO_ACCESS_KEY = "ak";

/** The operator may do everything, and is MinIO's root user. */
export const OPERATOR = {
  name: "the operator",
  credentials: { accessKeyId: "operator", secretAccessKey: SECRET },
  statements: [{ Effect: "Allow", Action: ["*"], Resource: ["*"] }],
};

function statementsOfRole(stack, roleArn) {
  const role = stack.roles.find(({ arn }) => arn === roleArn);
  if (!role) throw new Error(`The stack has no role ${roleArn}`);
  const attached = stack.rolePolicies.filter((policy) => policy.role === role.name);
  return [...(role.inlinePolicies ?? []), ...attached].flatMap(({ policy }) => parsePolicy(policy));
}

/** Returns all callers. `arn` is that of the function, state machine or schedule that acts under the role. */
export function listCallers(stack) {
  const caller = (name, arn, roleArn, accessKeyId = name) => ({
    name,
    arn,
    credentials: { accessKeyId, secretAccessKey: SECRET },
    statements: statementsOfRole(stack, roleArn),
  });
  const machine = theOnly(stack.stateMachines, "state machine");
  return [
    OPERATOR,
    caller(machine.logicalName, machine.arn, machine.roleArn, MOTO_ACCESS_KEY),
    ...stack.functions.map(({ component, arn, role }) => caller(component, arn, role)),
    ...stack.schedules.map(({ logicalName, arn, target }) => caller(logicalName, arn, target.roleArn)),
  ];
}

/** Returns the configuration of an SDK client. It sets every address, so that none is read from the environment. */
export function clientConfigFor({ credentials }, region, endpoint) {
  return { region, endpoint, credentials, defaultsMode: "standard", useQueueUrlAsEndpoint: false };
}

/** Returns the variables that point every client of a child process at the harness. */
export function environmentFor({ credentials }, region, endpoint) {
  return {
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_LAMBDA: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
  };
}
