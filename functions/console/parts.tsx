// Small parts that several pages share.
import type { ComponentChildren, JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";

export function Table({
  head,
  rows,
  numbers = [],
}: {
  head: readonly string[];
  rows: ReadonlyArray<readonly ComponentChildren[]>;
  numbers?: readonly number[];
}): JSX.Element {
  const kind = (column: number): string | undefined => (numbers.includes(column) ? "number" : undefined);
  return (
    <table class="list">
      <thead>
        <tr>
          {head.map((title, column) => (
            <th key={title} class={kind(column)}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {row.map((cell, column) => (
              <td key={head[column]} class={kind(column)}>
                {cell}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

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

export function Tag({ word }: { word: string }): JSX.Element {
  return <span class={`tag ${word}`}>{word}</span>;
}

export function Outcome({ receipt: { products, held, reason } }: { receipt: Receipt }): JSX.Element {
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
