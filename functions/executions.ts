/** How the addresses of a state machine's executions start. */
export function executionsOf(stateMachine: string): string {
  return stateMachine.replace(":stateMachine:", ":execution:");
}
