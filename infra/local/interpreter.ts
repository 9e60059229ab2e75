// Loads the interpreter for Step Functions definitions. The build bundles it without its Lambda client. This lets the
// package install on Node 20, and ensures that the interpreter cannot call AWS, even for a task without a local
// handler.

import type { StateMachine, StateMachineDefinition } from "aws-local-stepfunctions";

/** A polyfill for `Promise.withResolvers`, the only feature of Node 22 that the interpreter uses. */
function withResolvers(): object {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { promise, ...resolvers };
}

/** Imports the interpreter on first use, because most commands start no workflow. */
export async function loadStateMachine(definition: object): Promise<StateMachine> {
  if (!("withResolvers" in Promise))
    Object.defineProperty(Promise, "withResolvers", { value: withResolvers, writable: true, configurable: true });
  const { StateMachine } = await import("aws-local-stepfunctions");
  return new StateMachine(definition as StateMachineDefinition, { validationOptions: { noValidate: true } });
}
