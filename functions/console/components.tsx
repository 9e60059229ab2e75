// Small components that several pages share.

import type { ComponentChildren, JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { completenessLevelOf, formatPercent } from "./format.ts";
import { mayDownloadOriginal } from "./session.ts";

/** The values of a list of facts, by their labels. */
export type FactValues = Readonly<Record<string, ComponentChildren>>;

/** Shows a list of labels and values. An entry whose value is empty or false is omitted. */
export function Facts({ facts }: { facts: FactValues }): JSX.Element {
  return (
    <dl>
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Section({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <section>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function FileLink({ name }: { name: string }): JSX.Element {
  return (
    <a class="code" href={`/files/${name}`}>
      {name}
    </a>
  );
}

export function StationLink({ station }: { station: string }): JSX.Element {
  return (
    <a class="code" href={`/stations/${station}`}>
      {station}
    </a>
  );
}

/** Links to the page of an upload. `id` is the ID of its receipt, and the children are usually the upload's key. */
export function UploadLink({ id, children }: { id: string; children: ComponentChildren }): JSX.Element {
  return (
    <a class="code" href={`/uploads/${id}`}>
      {children}
    </a>
  );
}

/** Links to an upload exactly as it was sent, if the caller may download it. */
export function OriginalLink({
  receipt,
  isButton,
  children,
}: {
  receipt: Receipt;
  isButton?: boolean;
  children: ComponentChildren;
}): JSX.Element | null {
  if (!mayDownloadOriginal(receipt)) return null;
  return (
    <a class={isButton ? "button" : undefined} href={`/api/receipts/${receipt.id}/original`} download>
      {children}
    </a>
  );
}

export function Completeness({ share }: { share: number | null }): JSX.Element {
  return (
    <>
      {formatPercent(share)} <i class={`cell ${completenessLevelOf(share)}`} />
    </>
  );
}

/** Shows one value in large type, below its title. */
export function Metric({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <span class="figure">
      <small>{title}</small>
      <b>{children}</b>
    </span>
  );
}

/** Shows a state or a code as a badge. The word is also a CSS class, which sets the colour. */
export function Tag({ word }: { word: string }): JSX.Element {
  return <span class={`tag ${word}`}>{word}</span>;
}
