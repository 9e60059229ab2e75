// moto enforces no policies, so this proxy checks the action and the resource of each request before moto gets it.
import { forward, jsonAnswer, xmlAnswer } from "./http.ts";

/** The workflow waits up to a minute before a splice, and up to ten before a merge. moto's clock cannot be moved. */
const MAX_WAIT_SECONDS = 2;

/** Returns a StartExecution request in which the workflow's initial wait is shortened. */
function withShortWait(request, parameters) {
  const input = JSON.parse(parameters.input ?? "{}");
  if (!(input.wait > MAX_WAIT_SECONDS)) return request;
  const shortened = JSON.stringify({ ...input, wait: MAX_WAIT_SECONDS });
  const body = Buffer.from(JSON.stringify({ ...parameters, input: shortened }));
  return { ...request, headers: { ...request.headers, "content-length": body.length }, body };
}

/** SQS and Step Functions take JSON and name the operation in a header. SNS takes a form. */
function parseCall({ headers, body }) {
  const target = headers["x-amz-target"];
  if (target) return { operation: target.split(".").at(-1), parameters: JSON.parse(body) };
  const parameters = Object.fromEntries(new URLSearchParams(String(body)));
  return { operation: parameters.Action, parameters };
}

function resourceOf({ region, account }, parameters) {
  const queueName = parameters.QueueName ?? parameters.QueueUrl?.split("/").at(-1);
  if (queueName) return `arn:aws:sqs:${region}:${account}:${queueName}`;
  return parameters.SourceArn ?? parameters.TopicArn ?? parameters.executionArn ?? parameters.stateMachineArn ?? "*";
}

function refusalOf(service, message) {
  if (service !== "sns") return jsonAnswer(400, { __type: "AccessDeniedException", message });
  const error = `<Error><Code>AuthorizationError</Code><Message>${message}</Message></Error>`;
  return xmlAnswer(403, `<ErrorResponse>${error}</ErrorResponse>`);
}

/** `standIns` answers the operations that moto lacks. */
export function createMotoProxy(stack, authorise, motoUrl, service, standIns = {}) {
  return (request, caller) => {
    const { operation, parameters } = parseCall(request);
    // A batch needs the permission for the single operation. For example, PublishBatch needs sns:Publish.
    const action = `${service}:${operation?.replace(/Batch$/, "") ?? request.method}`;
    const resource = resourceOf(stack, parameters);
    if (!authorise(caller, action, resource))
      return refusalOf(service, `${caller.name} may not ${action} on ${resource}`);
    if (operation === "StartExecution") return forward(motoUrl, withShortWait(request, parameters));
    return standIns[operation]?.(parameters, caller) ?? forward(motoUrl, request);
  };
}
