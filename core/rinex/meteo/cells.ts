// Assigns the words of a meteo line to its cells, for lines whose values are not in their columns. A cell is the seven
// columns that the format reserves for one value.

export const METEO_CELL_WIDTH = 7;
export const CELLS_ON_FIRST_LINE = 8;
export const CELLS_ON_CONTINUATION_LINE = 10;
/** A cell has two columns after the units digit: the decimal point and one decimal. */
const COLUMNS_AFTER_UNITS = 2;

export interface Word {
  text: string;
  /** The index of the word's cell within the line. */
  cell: number;
  /** The number of columns by which the word ends after the end of its cell. It is negative if the word ends early. */
  drift: number;
}

/** A word that is not yet assigned to a cell. `end` is the column after its last character. */
interface Span {
  text: string;
  end: number;
}

const ONE_NUMBER = /^[-+]?\d*[.,]?\d*(?:[DdEe][-+]?\d\d?)?$/;
const WELL_FORMED_CELL = /^(?: *-?\d*\.\d+| +)$/;

/** Returns whether each cell is blank or has a right-aligned number with decimals. */
export function isInColumns(text: string): boolean {
  for (let at = 0; at < text.length; at += METEO_CELL_WIDTH) {
    if (at + METEO_CELL_WIDTH > text.length || !WELL_FORMED_CELL.test(text.slice(at, at + METEO_CELL_WIDTH)))
      return false;
  }
  return true;
}

/**
 * Returns whether a word is an integer that ends in the column of the units digit, so that only its point and decimal
 * are missing.
 */
export function endsAtUnits({ text, drift }: Word): boolean {
  return drift === -COLUMNS_AFTER_UNITS && /^[-+]?\d+$/.test(text);
}

/**
 * Assigns the words of a line to its `count` cells. Returns undefined if the assignment is ambiguous. A word after the
 * last cell gets an index of `count` or more. Words in the same cell are joined into one word.
 */
export function assignWordsToCells(text: string, count: number, writerIgnoresColumns: boolean): Word[] | undefined {
  const spans = splitWords(text);
  const nearest = spans.map((span) => toWord(span, nearestCell(span)));
  const isExact = (word: Word): boolean => word.drift === 0 || endsAtUnits(word);
  if (nearest.every((word) => isExact(word) || word.cell >= count) && !writerIgnoresColumns)
    return joinWordsInSameCell(nearest);

  // If there is one word for each cell, the order decides, unless a word is exactly aligned with a different cell.
  const isContradicted = !writerIgnoresColumns && nearest.some((word, index) => isExact(word) && word.cell !== index);
  if (spans.length === count && !isContradicted) return spans.map(toWord);
  // Otherwise each word must be shifted by at most one column, or be entirely within its cell, or be a surplus word.
  const isClose = (word: Word): boolean =>
    Math.abs(word.drift) <= 1 ||
    (word.drift < 0 && word.text.length - word.drift <= METEO_CELL_WIDTH) ||
    word.cell >= count;
  const placed = joinWordsInSameCell(nearest);
  return nearest.every(isClose) && (spans.length !== count || placed.length === count) ? placed : undefined;
}

function toWord({ text, end }: Span, cell: number): Word {
  return { text, cell, drift: end - (cell + 1) * METEO_CELL_WIDTH };
}

/** Returns the cell in which a word ends. A word that ends one column late still belongs to the cell before. */
function nearestCell({ end }: Span): number {
  return Math.max(0, Math.ceil((end - 1) / METEO_CELL_WIDTH) - 1);
}

function joinWordsInSameCell(words: readonly Word[]): Word[] {
  const joined: Word[] = [];
  for (const word of words) {
    const before = joined.at(-1)?.cell === word.cell ? joined.pop() : undefined;
    joined.push(before ? { ...word, text: `${before.text} ${word.text}` } : word);
  }
  return joined;
}

function splitWords(text: string): Span[] {
  return [...text.matchAll(/\S+/g)].flatMap((match) =>
    splitTouching({ text: match[0], end: match.index + match[0].length }),
  );
}

/**
 * Splits a word that consists of several values. The blank before a value is missing if the value fills its cell, or if
 * a value is shifted.
 */
function splitTouching(span: Span): Span[] {
  const { text, end } = span;
  if (ONE_NUMBER.test(text)) return [span];
  const before = text.slice(0, -METEO_CELL_WIDTH);
  const cell = text.slice(-METEO_CELL_WIDTH);
  // A split at the cell boundary must not separate the previous value from its decimal.
  const fillsCell = end % METEO_CELL_WIDTH === 0 && before !== "" && !(/[.,]$/.test(before) && /^\d/.test(cell));
  const last = fillsCell ? cell : /[.,]\d([-+]?\d+[.,]\d+)$/.exec(text)?.[1];
  if (!last) return [span];
  return [...splitTouching({ text: text.slice(0, -last.length), end: end - last.length }), { text: last, end }];
}
