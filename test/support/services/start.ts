// Sets the evaluated stack up on independent services: MinIO as S3, and moto as SQS, SNS and Step Functions.
//
//   tests, functions, pollers, workflow ─→ gateway ─→ S3 proxy ─→ MinIO ─→ relay ─→ moto's queues
//                                                  ├→ moto proxy ─→ moto
//                                                  └→ Invoke endpoint ─→ functions ←─ function URL, pollers
//
// Every request carries the access key of its caller, and is checked against that caller's evaluated policy.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { S3Client } from "@aws-sdk/client-s3";
import { SQSClient } from "@aws-sdk/client-sqs";
import { STACK_FOLDER } from "../stack.ts";
import { createBuckets } from "./buckets.ts";
import { clientConfigFor, environmentFor, listCallers, OPERATOR } from "./callers.ts";
import { readEvaluatedStack, theOnly } from "./evaluated-stack.ts";
import { createFunctionUrl } from "./function-url.ts";
import { deployFunctions, findFunction } from "./functions.ts";
import { createAuthoriser, createGateway } from "./gateway.ts";
import { createHarness } from "./harness.ts";
import { listen } from "./http.ts";
import { createInvokeEndpoint, invokeAs } from "./invoke-endpoint.ts";
import { createUsers, startMinio } from "./minio.ts";
import { createMotoResources, startMoto } from "./moto.ts";
import { createMotoProxy } from "./moto-proxy.ts";
import { createRelay, sendTestEvents } from "./notifications.ts";
import { startPoller } from "./pollers.ts";
import { findPrograms, missingPrograms } from "./programs.ts";
import { createRedrive } from "./redrive.ts";
import { createS3Proxy } from "./s3-proxy.ts";

export type StartedStack = Awaited<ReturnType<typeof startStack>>;

/** Tests that call `startStack` must be skipped unless this returns true. */
export function canStartStack() {
  return Boolean(STACK_FOLDER) && missingPrograms().length === 0;
}

/**
 * Starts an empty stack, and returns:
 *
 * - `outputs`, `outputsFile` and `token`, as a deployed stage has them;
 * - `env` for a child process and `clientConfig` for an SDK client, both with the operator's credentials;
 * - `signal`, which is aborted as soon as a request is denied or a part of the harness fails;
 * - `close`, which ends all processes, and then throws if there was a failure that `takeFailures` has not returned;
 * - `runSchedules`, since no schedule fires by itself, and `functionErrors`, which lists what was logged or thrown;
 * - `resources` and `callers`, for tests of the permissions.
 *
 * `folder` is where evaluate.js has written the stack. `edit` may change the resources before they are set up.
 */
export async function startStack({ folder = STACK_FOLDER, edit = undefined } = {}) {
  const harness = createHarness();
  async function close() {
    await harness.close();
    const failures = harness.takeFailures();
    if (failures.length > 0) throw new Error(failures.join("\n"));
  }

  try {
    const started = await setUp(harness, folder, edit);
    harness.signal.throwIfAborted();
    return { ...started, signal: harness.signal, takeFailures: harness.takeFailures, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function setUp(harness, folder, edit) {
  const programs = findPrograms();
  const gateway = await listen(harness);
  const functionUrl = await listen(harness);
  const relay = await listen(harness);
  const stack = readEvaluatedStack(folder, { endpoint: gateway.url, functionUrl: functionUrl.url });
  edit?.(stack);
  const { region, outputs } = stack;
  const callers = listCallers(stack);
  const configOf = (caller, endpoint = gateway.url) => clientConfigFor(caller, region, endpoint);

  async function setUpMinio() {
    const url = await startMinio(harness, programs.minio, stack, relay.url);
    const functionCallers = callers.filter((caller) => stack.functions.some(({ arn }) => arn === caller.arn));
    await createUsers(harness, programs.mc, url, functionCallers);
    await createBuckets(new S3Client(configOf(OPERATOR, url)), stack);
    return url;
  }
  async function setUpMoto() {
    const url = await startMoto(harness, programs.moto_server, stack, gateway.url);
    await createMotoResources(configOf(OPERATOR, url), stack);
    return url;
  }
  const sqs = new SQSClient(configOf(OPERATOR));
  relay.serve(createRelay(stack, sqs));
  const steps = [setUpMoto(), setUpMinio(), deployFunctions(harness, stack, callers, gateway.url)];
  // If one step fails, the others must end before the clean-up begins.
  await Promise.allSettled(steps);
  const [motoUrl, minioUrl, functions] = await Promise.all(steps);

  const authorise = createAuthoriser(harness);
  const motoProxy = (service, standIns) => createMotoProxy(stack, authorise, motoUrl, service, standIns);
  const services = {
    s3: createS3Proxy(harness, authorise, minioUrl),
    sqs: motoProxy("sqs", { StartMessageMoveTask: createRedrive(stack, authorise, sqs) }),
    sns: motoProxy("sns"),
    states: motoProxy("states"),
    monitoring: motoProxy("cloudwatch"),
    scheduler: motoProxy("scheduler"),
    sts: motoProxy("sts"),
    lambda: createInvokeEndpoint(harness, authorise, functions),
  };
  gateway.serve(createGateway(callers, services));
  const { functionName } = theOnly(stack.functionUrls, "function URL");
  functionUrl.serve(createFunctionUrl(findFunction(functions, functionName)));

  await sendTestEvents(harness, stack, sqs);
  for (const mapping of stack.mappings) {
    const queue = stack.queues.find(({ arn }) => arn === mapping.eventSourceArn);
    const target = findFunction(functions, mapping.functionName);
    startPoller(harness, authorise, { mapping, queue, target, region, sqs: new SQSClient(configOf(target.caller)) });
  }

  async function runSchedule({ arn, target }) {
    const caller = callers.find((each) => each.arn === arn);
    return invokeAs(configOf(caller), target.arn, target.input);
  }
  const outputsFile = join(harness.folder, "outputs.json");
  writeFileSync(outputsFile, JSON.stringify(outputs));
  return {
    outputs,
    outputsFile,
    token: stack.token,
    env: environmentFor(OPERATOR, region, gateway.url),
    clientConfig: configOf(OPERATOR),
    runSchedules: () => Promise.all(stack.schedules.map(runSchedule)),
    functionErrors: () => functions.flatMap(({ caller, errors }) => errors.map((line) => `${caller.name}: ${line}`)),
    resources: stack,
    callers: callers.map((caller) => ({ ...caller, clientConfig: configOf(caller) })),
  };
}
