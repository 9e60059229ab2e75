import { METRIC_NAMES, METRIC_NAMESPACE } from "../../functions/metrics.ts";
import { serviceName } from "./functions.ts";
import type { EventQueue } from "./queues.ts";

/** These are longer than two attempts that time out. Bulk work may wait for days, but a message is kept for only 14. */
const OLDEST_MESSAGE_SECONDS = { Uploads: 3600, Bulk: 7 * 86_400, Index: 1800, Changes: 3600 };

/** docs/operating.md says what to do on each. Gives the topic to subscribe to. */
export function createAlarms(
  queues: Record<keyof typeof OLDEST_MESSAGE_SECONDS, EventQueue>,
  machine: aws.sfn.StateMachine,
  sweep: sst.aws.Function,
): $util.Output<string> {
  const topic = new aws.sns.Topic("Alarms");
  const alarm = (
    name: string,
    metric: string,
    dimensions: Record<string, $util.Input<string>>,
    statistic: "Sum" | "Maximum",
    threshold = 0,
  ): void => {
    const [namespace, metricName] = metric.split(" ");
    new aws.cloudwatch.MetricAlarm(name, {
      ...{ namespace, metricName, dimensions, statistic, threshold },
      alarmDescription: `See ${name} in docs/operating.md of rinex-archive`,
      comparisonOperator: "GreaterThanThreshold",
      period: 300,
      evaluationPeriods: 1,
      treatMissingData: "notBreaching",
      alarmActions: [topic.arn],
    });
  };
  for (const name of ["Uploads", "Bulk", "Index", "Changes"] as const) {
    const { queue, deadLetters } = queues[name];
    alarm(
      `${name}DeadLettersAlarm`,
      "AWS/SQS ApproximateNumberOfMessagesVisible",
      { QueueName: deadLetters.nodes.queue.name },
      "Maximum",
    );
    alarm(
      `${name}QueueAgeAlarm`,
      "AWS/SQS ApproximateAgeOfOldestMessage",
      { QueueName: queue.nodes.queue.name },
      "Maximum",
      OLDEST_MESSAGE_SECONDS[name],
    );
  }
  alarm("FailedExecutionsAlarm", "AWS/States ExecutionsFailed", { StateMachineArn: machine.arn }, "Sum");
  alarm("SweepErrorsAlarm", "AWS/Lambda Errors", { FunctionName: sweep.name }, "Sum");
  alarm("NothingArrivesAlarm", `${METRIC_NAMESPACE} ${METRIC_NAMES.silence}`, { service: serviceName() }, "Sum");
  return topic.arn;
}
