import { type WorkflowFunction, workflowDefinition } from "../workflow.ts";

/**
 * Computes the state machine's name and ARN in advance. The machine calls functions that also start it, so its ARN must
 * be known before either is created.
 */
export function stateMachineAddress(): { name: string; arn: $util.Output<string> } {
  const name = `${$app.name}-${$app.stage}`;
  const { partition } = aws.getPartitionOutput();
  const { region } = aws.getRegionOutput();
  const { accountId } = aws.getCallerIdentityOutput();
  return { name, arn: $interpolate`arn:${partition}:states:${region}:${accountId}:stateMachine:${name}` };
}

/**
 * Creates the workflow's state machine. SST's own component is not used, because it generates JSONata, which the local
 * interpreter cannot run.
 */
export function createStateMachine(
  name: string,
  maxConcurrentTasks: number,
  { plan, task, finish }: Record<WorkflowFunction, sst.aws.Function>,
): aws.sfn.StateMachine {
  const role = new aws.iam.Role("WorkflowRole", {
    assumeRolePolicy: aws.iam.assumeRolePolicyForPrincipal({ Service: "states.amazonaws.com" }),
  });
  const statement = { Effect: "Allow", Action: ["lambda:InvokeFunction"], Resource: [plan.arn, task.arn, finish.arn] };
  const policy = new aws.iam.RolePolicy("WorkflowPolicy", {
    role: role.id,
    policy: $jsonStringify({ Version: "2012-10-17", Statement: [statement] }),
  });
  const definition = $resolve({ plan: plan.arn, task: task.arn, finish: finish.arn }).apply((arns) =>
    JSON.stringify(workflowDefinition(arns, maxConcurrentTasks)),
  );
  return new aws.sfn.StateMachine("Workflow", { name, roleArn: role.arn, definition }, { dependsOn: policy });
}
