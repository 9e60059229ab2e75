/** How the addresses of a state machine's executions start. */
export function executionArnPrefix(stateMachine: string): string {
  return stateMachine.replace(":stateMachine:", ":execution:");
}

/** A bucket is in the same partition as the state machine. */
export function bucketArn(stateMachine: string, bucket: string): string {
  return `arn:${stateMachine.split(":")[1]}:s3:::${bucket}`;
}
