import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { Tag } from "./components.tsx";
import { Table } from "./table.tsx";

export function FindingTable({ findings }: Pick<Receipt, "findings">): JSX.Element {
  return (
    <Table
      titles={["Severity", "Code", "Line", "Message"]}
      numericColumns={[2]}
      rows={findings.map(({ severity, code, line, message }) => [
        <Tag key="severity" word={severity} />,
        code,
        line,
        message,
      ])}
    />
  );
}
