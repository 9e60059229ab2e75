// The interpreter of Step Functions definitions. The build bundles it without its Lambda client, so that the package
// installs on Node 20, and so that it could not call AWS even for a task that had no local handler.
import type { StateMachine, StateMachineDefinition } from "aws-local-stepfunctions";

/** It is the only thing of Node 22 that the interpreter uses. */
function withResolvers(): object {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { promise, ...resolvers };
}

/** The interpreter is loaded only here, since most commands start no workflow. */
export async function loadStateMachine(definition: object): Promise<StateMachine> {
  if (!("withResolvers" in Promise))
    Object.defineProperty(Promise, "withResolvers", { value: withResolvers, writable: true, configurable: true });
  const { StateMachine } = await import("aws-local-stepfunctions");
  return new StateMachine(definition as StateMachineDefinition, { validationOptions: { noValidate: true } });
}
