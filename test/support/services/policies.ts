// Evaluates as much of IAM's policy language as the stack uses, and refuses the rest.

const KNOWN_FIELDS = ["Sid", "Effect", "Principal", "Action", "Resource", "Condition"];
/** Pulumi's mocks leave a policy in the form of the arguments of `getPolicyDocument`. */
const PULUMI_FIELDS = { sid: "Sid", effect: "Effect", actions: "Action", resources: "Resource" };
const KNOWN_OPERATORS = ["ArnEquals", "StringEquals"];

/** Returns the statements of a policy in IAM's form, with lists as `Action` and `Resource`. */
export function parsePolicy(text) {
  const policy = JSON.parse(text);
  return (policy.Statement ?? policy.statements).map((given) => {
    const entries = Object.entries(given).map(([field, value]) => [PULUMI_FIELDS[field] ?? field, value]);
    const statement = Object.fromEntries(entries);
    const unknown = [
      ...Object.keys(statement).filter((field) => !KNOWN_FIELDS.includes(field)),
      ...Object.keys(statement.Condition ?? {}).filter((operator) => !KNOWN_OPERATORS.includes(operator)),
    ];
    if (unknown.length > 0) throw new Error(`The harness cannot evaluate ${unknown.join(", ")} in a policy: ${text}`);
    return {
      ...statement,
      Effect: statement.Effect ?? "Allow",
      Action: [statement.Action].flat(),
      Resource: [statement.Resource].flat(),
    };
  });
}

function matches(pattern, text) {
  const escaped = pattern.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`^${escaped.replaceAll("*", ".*").replaceAll("?", ".")}$`, "s").test(text);
}

function meetsConditions({ Condition = {} }, context) {
  const conditions = Object.values(Condition).flatMap((byKey) => Object.entries(byKey));
  return conditions.every(([key, values]) => [values].flat().includes(context[key]));
}

/** Returns whether a statement allows the request and none denies it. `context` has the values of condition keys. */
export function isAllowed(statements, action, resource, context = {}) {
  const applicable = statements.filter(
    (statement) =>
      statement.Action.some((pattern) => matches(pattern, action)) &&
      statement.Resource.some((pattern) => matches(pattern, resource)) &&
      meetsConditions(statement, context),
  );
  return applicable.length > 0 && applicable.every(({ Effect }) => Effect === "Allow");
}
