/** For how many days a job and its outputs are kept. A sender's job counts as a reader's. The console shows these too. */
export const JOB_KEPT_DAYS = { reader: 3, operator: 30 };

export function isReaderJob(id: string): boolean {
  return /-k[0-9a-f]{16}$/.test(id);
}

export function keptDaysOf(id: string): number {
  return isReaderJob(id) ? JOB_KEPT_DAYS.reader : JOB_KEPT_DAYS.operator;
}
