import { type WorkflowFunction, workflowDefinition } from "../workflow.ts";

/** The functions that the machine calls also start it, so its address must be known before either exists. */
export function stateMachineAddress(): { name: string; arn: $util.Output<string> } {
  const name = `${$app.name}-${$app.stage}`;
  const [partition, region, account] = [
    aws.getPartitionOutput().partition,
    aws.getRegionOutput().region,
    aws.getCallerIdentityOutput().accountId,
  ];
  return { name, arn: $interpolate`arn:${partition}:states:${region}:${account}:stateMachine:${name}` };
}

/** Not SST's own component, whose definitions are JSONata, which the local interpreter cannot run. */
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
