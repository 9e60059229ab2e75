import { METRIC_NAMES, METRIC_NAMESPACE } from "../../functions/metrics.ts";
import { SWEEP_MINUTES } from "../deployment.ts";
import { serviceName } from "./functions.ts";
import type { EventQueue } from "./queues.ts";

/**
 * The message age at which each queue's alarm fires. Each limit is longer than two attempts that time out. Bulk work
 * may wait for days, but SQS keeps a message for only 14 days.
 */
const MAX_MESSAGE_AGE_SECONDS = { Uploads: 3600, Bulk: 7 * 86_400, Index: 1800, Changes: 3600 };

const PERIOD_SECONDS = 300;

/**
 * A failure that recurs with each sweep gives only one data point per sweep, and its alarm must not clear in between.
 * The window covers three sweeps, because one sweep may be skipped and the next may report only at the end of its run.
 */
const SWEEP_WINDOW_SECONDS = 3 * 60 * SWEEP_MINUTES;

interface Alarm {
  namespace: string;
  metricName: string;
  dimensions: Record<string, $util.Input<string>>;
  statistic: "Sum" | "Maximum";
  threshold?: number;
  /** The alarm fires while any period within this window is over the threshold. */
  windowSeconds?: number;
}

/** Creates the alarms, and returns the ARN of their SNS topic. docs/aws.md says how to respond to each alarm. */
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
      alarmDescription: `See ${name} in docs/aws.md of rinex-archive`,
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
  // The sweep restarts failed work, so a persistent failure recurs once per sweep.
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
