import { stringify } from "csv-stringify/sync";

/** Formats rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers never do. */
export function formatCsv(columns: readonly string[], rows: readonly object[]): string {
  const escapeFormula = (text: string): string => text.replace(/^(?=\s*[-=+@＝＋－＠])/, "'");
  return stringify([...rows], { header: true, columns: [...columns], cast: { string: escapeFormula } });
}
