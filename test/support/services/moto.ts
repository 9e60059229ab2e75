// Runs moto, and creates the stack's queues, topics, state machine, alarms and schedules in it.
import { dirname, join } from "node:path";
import { CreateStateMachineCommand, SFNClient } from "@aws-sdk/client-sfn";
import { CreateTopicCommand, SNSClient } from "@aws-sdk/client-sns";
import { CreateQueueCommand, SQSClient } from "@aws-sdk/client-sqs";
import { startServer } from "./programs.ts";
import { signedFetch } from "./signed-fetch.ts";

/** Returns moto's address once it accepts requests. The workflow's tasks will call Lambda at `lambdaEndpoint`. */
export function startMoto(harness, motoServer, stack, lambdaEndpoint) {
  const env = {
    HOME: harness.folder,
    AWS_EC2_METADATA_DISABLED: "true",
    MOTO_ACCOUNT_ID: stack.account,
    MOTO_PORT: new URL(lambdaEndpoint).port,
  };
  // The Python beside moto_server is the one that has moto. It need not be the first on PATH.
  const python = join(dirname(motoServer), "python3");
  const server = startServer(harness, python, ["-I", join(import.meta.dirname, "moto_launcher.py")], env);
  return server.waitFor((output) => /Listening at (\S+)\.\n/.exec(output)?.[1]);
}

async function createQueues(config, { queues }) {
  const sqs = new SQSClient(config);
  // A dead-letter queue must exist before the queue that names it.
  const ordered = [...queues.filter((queue) => !queue.redrivePolicy), ...queues.filter((queue) => queue.redrivePolicy)];
  for (const queue of ordered) {
    const Attributes = {
      DelaySeconds: String(queue.delaySeconds),
      MessageRetentionPeriod: String(queue.messageRetentionSeconds),
      VisibilityTimeout: String(queue.visibilityTimeoutSeconds),
      RedrivePolicy: queue.redrivePolicy,
    };
    await sqs.send(new CreateQueueCommand({ QueueName: queue.name, Attributes }));
  }
}

async function createTopics(config, { topics }) {
  const sns = new SNSClient(config);
  for (const { name } of topics) await sns.send(new CreateTopicCommand({ Name: name }));
}

async function createStateMachines(config, { stateMachines, account }) {
  const sfn = new SFNClient(config);
  for (const { name, definition } of stateMachines) {
    // moto refuses the form that Pulumi's mocks give to a role's ARN. The gateway applies the real role.
    const roleArn = `arn:aws:iam::${account}:role/workflow`;
    await sfn.send(new CreateStateMachineCommand({ name, definition, roleArn })).catch((cause) => {
      throw new Error(`moto refuses the definition of the state machine ${name}: ${cause.message}`, { cause });
    });
  }
}

/** moto only stores alarms, and never triggers them. */
async function createAlarms(config, { alarms }) {
  for (const alarm of alarms) {
    const form = new URLSearchParams({
      Action: "PutMetricAlarm",
      Version: "2010-08-01",
      AlarmName: alarm.name,
      Namespace: alarm.namespace,
      MetricName: alarm.metricName,
      Statistic: alarm.statistic,
      ComparisonOperator: alarm.comparisonOperator,
      Threshold: alarm.threshold,
      Period: alarm.period,
      EvaluationPeriods: alarm.evaluationPeriods,
    });
    for (const [index, action] of alarm.alarmActions.entries()) form.set(`AlarmActions.member.${index + 1}`, action);
    for (const [index, [name, value]] of Object.entries(alarm.dimensions).entries()) {
      form.set(`Dimensions.member.${index + 1}.Name`, name);
      form.set(`Dimensions.member.${index + 1}.Value`, value);
    }
    await signedFetch(config, "monitoring", { method: "POST", body: String(form) });
  }
}

/** moto only stores schedules. A test starts them with `runSchedules`. */
async function createSchedules(config, { schedules }) {
  for (const { name, scheduleExpression, state, flexibleTimeWindow, target } of schedules) {
    const body = JSON.stringify({
      ScheduleExpression: scheduleExpression,
      State: state,
      FlexibleTimeWindow: { Mode: flexibleTimeWindow.mode },
      Target: { Arn: target.arn, RoleArn: target.roleArn, Input: target.input },
    });
    const headers = { "Content-Type": "application/json" };
    await signedFetch(config, "scheduler", { method: "POST", path: `/schedules/${name}`, headers, body });
  }
}

export async function createMotoResources(config, stack) {
  await createQueues(config, stack);
  await createTopics(config, stack);
  await createStateMachines(config, stack);
  await createAlarms(config, stack);
  await createSchedules(config, stack);
}
