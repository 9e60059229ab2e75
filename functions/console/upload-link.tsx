import type { ComponentChildren, JSX } from "preact";

/** Links to the page of an upload. `id` is the ID of its receipt, and the children are usually the upload's key. */
export function UploadLink({ id, children }: { id: string; children: ComponentChildren }): JSX.Element {
  return (
    <a class="code" href={`/uploads/${id}`}>
      {children}
    </a>
  );
}
