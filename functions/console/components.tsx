// Small parts that several pages share.
import type { ComponentChildren, JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { completenessLevelOf, formatPercent } from "./format.ts";

/** Facts without a value are left out. */
export function Facts({ facts }: { facts: Readonly<Record<string, ComponentChildren>> }): JSX.Element {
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

export function Completeness({ share }: { share: number | null }): JSX.Element {
  return (
    <>
      {formatPercent(share)} <i class={`cell ${completenessLevelOf(share)}`} />
    </>
  );
}

/** One figure, large, with what it is above it. */
export function Metric({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <span class="figure">
      <small>{title}</small>
      <b>{children}</b>
    </span>
  );
}

export function Tag({ word }: { word: string }): JSX.Element {
  return <span class={`tag ${word}`}>{word}</span>;
}

export function ReceiptOutcome({ receipt: { products, held, reason } }: { receipt: Receipt }): JSX.Element {
  return (
    <>
      {products.map(({ name }) => (
        <div key={name}>
          <FileLink name={name} />
        </div>
      ))}
      {held.map(({ file, code, message, names }) => (
        <div key={file}>
          <Tag word={code} /> {message}
          <div>
            <FileLink name={names[0]} />
          </div>
        </div>
      ))}
      {held.length === 0 && reason}
    </>
  );
}
