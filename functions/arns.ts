/** Converts the ARN of a state machine to the prefix that the ARNs of its executions share. */
export function executionArnPrefix(stateMachine: string): string {
  return stateMachine.replace(":stateMachine:", ":execution:");
}

/** Returns the ARN of a bucket. The partition, such as `aws` or `aws-cn`, is copied from the state machine's ARN. */
export function bucketArn(stateMachine: string, bucket: string): string {
  return `arn:${stateMachine.split(":")[1]}:s3:::${bucket}`;
}
