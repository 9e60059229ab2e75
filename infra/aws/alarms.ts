import { METRIC_NAMES, METRIC_NAMESPACE } from "../../functions/metrics.ts";
import { SWEEP_MINUTES } from "../deployment.ts";
import { serviceName } from "./functions.ts";
import type { EventQueue } from "./queues.ts";

/** These are longer than two attempts that time out. Bulk work may wait for days, but a message is kept for only 14. */
const MAX_MESSAGE_AGE_SECONDS = { Uploads: 3600, Bulk: 7 * 86_400, Index: 1800, Changes: 3600 };

const PERIOD_SECONDS = 300;

/**
 * A fault that each sweep meets anew gives a data point only at each sweep, and its alarm must not clear in between.
 * So it looks back over three sweeps: one may be left out, and the next may report only at the end of its run.
 */
const SWEEP_WINDOW_SECONDS = 3 * 60 * SWEEP_MINUTES;

interface Alarm {
  namespace: string;
  metricName: string;
  dimensions: Record<string, $util.Input<string>>;
  statistic: "Sum" | "Maximum";
  threshold?: number;
  /** The alarm rings while any period within this time is over the threshold. */
  windowSeconds?: number;
}

/** docs/operating.md says what to do on each. Gives the topic to subscribe to. */
export function createAlarms(
  queues: Record<keyof typeof MAX_MESSAGE_AGE_SECONDS, EventQueue>,
  machine: aws.sfn.StateMachine,
  sweep: sst.aws.Function,
): $util.Output<string> {
  const topic = new aws.sns.Topic("Alarms");
  const createAlarm = (name: string, { threshold = 0, windowSeconds = PERIOD_SECONDS, ...metric }: Alarm): void => {
    new aws.cloudwatch.MetricAlarm(name, {
      ...metric,
      threshold,
      alarmDescription: `See ${name} in docs/operating.md of rinex-archive`,
      comparisonOperator: "GreaterThanThreshold",
      period: PERIOD_SECONDS,
      evaluationPeriods: Math.ceil(windowSeconds / PERIOD_SECONDS),
      datapointsToAlarm: 1,
      treatMissingData: "notBreaching",
      alarmActions: [topic.arn],
    });
  };
  for (const name of ["Uploads", "Bulk", "Index", "Changes"] as const) {
    const { queue, deadLetters } = queues[name];
    createAlarm(`${name}DeadLettersAlarm`, {
      namespace: "AWS/SQS",
      metricName: "ApproximateNumberOfMessagesVisible",
      dimensions: { QueueName: deadLetters.nodes.queue.name },
      statistic: "Maximum",
    });
    createAlarm(`${name}QueueAgeAlarm`, {
      namespace: "AWS/SQS",
      metricName: "ApproximateAgeOfOldestMessage",
      dimensions: { QueueName: queue.nodes.queue.name },
      statistic: "Maximum",
      threshold: MAX_MESSAGE_AGE_SECONDS[name],
    });
  }
  // Work that has failed is started again by the sweep, and so fails at its pace.
  createAlarm("FailedExecutionsAlarm", {
    namespace: "AWS/States",
    metricName: "ExecutionsFailed",
    dimensions: { StateMachineArn: machine.arn },
    statistic: "Sum",
    windowSeconds: SWEEP_WINDOW_SECONDS,
  });
  createAlarm("SweepErrorsAlarm", {
    namespace: "AWS/Lambda",
    metricName: "Errors",
    dimensions: { FunctionName: sweep.name },
    statistic: "Sum",
    windowSeconds: SWEEP_WINDOW_SECONDS,
  });
  createAlarm("NothingArrivesAlarm", {
    namespace: METRIC_NAMESPACE,
    metricName: METRIC_NAMES.silence,
    dimensions: { service: serviceName() },
    statistic: "Sum",
    windowSeconds: SWEEP_WINDOW_SECONDS,
  });
  return topic.arn;
}
