import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";

/** Shows a command line, with a button that copies it. */
export function CommandLine({ line }: { line: string }): JSX.Element {
  const code = useRef<HTMLElement>(null);
  const [outcome, setOutcome] = useState<{ line: string; message: string }>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(line);
      setOutcome({ line, message: "Copied." });
    } catch {
      // A browser has no clipboard for a page that came over plain HTTP from another machine.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setOutcome({ line, message: "The line is selected. Copy it with Ctrl+C." });
    }
  };
  return (
    <div class="command-line">
      <code ref={code}>{line}</code>
      <button type="button" onClick={copy}>
        Copy
      </button>
      <span role="status">{outcome?.line === line && outcome.message}</span>
    </div>
  );
}
