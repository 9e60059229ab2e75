import type { Writable } from "node:stream";
import type { FileName } from "../rinex/file-name.ts";
import type { Finding } from "../rinex/findings.ts";
import type { Header } from "../rinex/header/header.ts";
import type { Period } from "../rinex/time.ts";
import type { Compression } from "./options.ts";
import type { Summary } from "./summary.ts";

/** An input as it came. */
export interface Origin {
  name: string;
  /** What its file name claims, if it follows a convention. */
  claims?: FileName;
  header: Header;
}

/** One output file, known in full before a byte of it is written. */
export interface Product {
  header: Header;
  summary: Summary;
  /** The period that the options gave it: a window, or its share of a split. */
  period?: Period;
  /** Why the compact (Hatanaka) format cannot hold it exactly. Absent if it can. */
  notCompactBecause?: string;
}

export interface Target {
  compression: Compression;
  /** Is ended, and awaited, when its product is complete. */
  stream: Writable;
}

/** The result of the survey: all is known, nothing is written yet. */
export interface Plan {
  origins: Origin[];
  /** In order of time, and never empty. */
  products: Product[];
  findings: Finding[];
  /** Streams the products in turn, opening each target when its first bytes are ready. */
  write(open: (product: Product) => Target): Promise<void>;
}
