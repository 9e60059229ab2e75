import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import type { Maintenance, MaintenanceResult } from "../core/archive/operate/maintain.ts";
import { busy } from "./api/errors.ts";
import { clientConfig } from "./connect.ts";

let lambda: LambdaClient | undefined;

/** Has the sweep function do an operator's request, and waits for its result. */
export async function maintainBy(sweepFunction: string, request: Maintenance): Promise<MaintenanceResult> {
  lambda ??= new LambdaClient(clientConfig({}));
  const command = new InvokeCommand({ FunctionName: sweepFunction, Payload: JSON.stringify(request) });
  const { FunctionError, Payload } = await lambda.send(command).catch((error: Error) => {
    throw error.name === "TooManyRequestsException" ? busy("the account's functions are all in use") : error;
  });
  const answer = JSON.parse(Payload?.transformToString() ?? "{}");
  if (FunctionError) throw new Error(`${request.operation} failed: ${answer.errorMessage ?? FunctionError}`);
  return answer;
}
