import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import type { Maintenance, MaintenanceResult } from "../core/archive/operate/maintain.ts";
import { busyError } from "./api/errors.ts";
import { clientConfig } from "./connect.ts";

let lambda: LambdaClient | undefined;

/** Invokes the `sweep` function with an operator's maintenance request, and waits for the result. */
export async function invokeSweepFunction(sweepFunction: string, request: Maintenance): Promise<MaintenanceResult> {
  lambda ??= new LambdaClient(clientConfig({}));
  const command = new InvokeCommand({ FunctionName: sweepFunction, Payload: JSON.stringify(request) });
  const { FunctionError, Payload } = await lambda.send(command).catch((error: Error) => {
    throw error.name === "TooManyRequestsException"
      ? busyError("the AWS account has reached its limit of concurrent Lambda invocations")
      : error;
  });
  const result = JSON.parse(Payload?.transformToString() ?? "{}");
  if (FunctionError) throw new Error(`${request.operation} failed: ${result.errorMessage ?? FunctionError}`);
  return result;
}
