// Which word of a meteo line belongs to which cell.

export const METEO_CELL_WIDTH = 7;
export const CELLS_ON_FIRST_LINE = 8;
export const CELLS_ON_CONTINUATION_LINE = 10;
/** The point and one decimal follow the units. */
const COLUMNS_AFTER_UNITS = 2;

export interface Word {
  text: string;
  /** The index of its cell on the line. */
  cell: number;
  /** How many columns after the end of its cell it ends. */
  drift: number;
}

interface Span {
  text: string;
  end: number;
}

const ONE_NUMBER = /^[-+]?\d*[.,]?\d*(?:[DdEe][-+]?\d\d?)?$/;
const WELL_FORMED_CELL = /^(?: *-?\d*\.\d+| +)$/;

/** Whether each cell is blank or has a number with decimals that ends where the cell does. */
export function isInColumns(text: string): boolean {
  for (let at = 0; at < text.length; at += METEO_CELL_WIDTH) {
    if (at + METEO_CELL_WIDTH > text.length || !WELL_FORMED_CELL.test(text.slice(at, at + METEO_CELL_WIDTH)))
      return false;
  }
  return true;
}

/** Whether it is a whole number that ends where the units belong, so that only its point and decimal are missing. */
export function endsAtUnits({ text, drift }: Word): boolean {
  return drift === -COLUMNS_AFTER_UNITS && /^[-+]?\d+$/.test(text);
}

/**
 * Gives the words of a line to its `count` cells, or returns undefined if that has no single reading. A word beyond
 * them gets a later cell. Words that share a cell become one.
 */
export function assignWordsToCells(text: string, count: number, writerIgnoresColumns: boolean): Word[] | undefined {
  const spans = splitWords(text);
  const nearest = spans.map((span) => toWord(span, nearestCell(span)));
  const isExact = (word: Word): boolean => word.drift === 0 || endsAtUnits(word);
  if (nearest.every((word) => isExact(word) || word.cell >= count) && !writerIgnoresColumns)
    return joinWordsInSameCell(nearest);

  // With a word for each cell, their order is enough, unless a word stands exactly in another cell.
  const isContradicted = !writerIgnoresColumns && nearest.some((word, index) => isExact(word) && word.cell !== index);
  if (spans.length === count && !isContradicted) return spans.map(toWord);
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

/** A word that is a column late ends in the next cell. */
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

/** A value touches the one before it if it fills its cell, or if one of the two has moved. */
function splitTouching(span: Span): Span[] {
  const { text, end } = span;
  if (ONE_NUMBER.test(text)) return [span];
  const before = text.slice(0, -METEO_CELL_WIDTH);
  const cell = text.slice(-METEO_CELL_WIDTH);
  // Cutting at the cell's edge must not take the decimal of the value before it.
  const fillsCell = end % METEO_CELL_WIDTH === 0 && before !== "" && !(/[.,]$/.test(before) && /^\d/.test(cell));
  const last = fillsCell ? cell : /[.,]\d([-+]?\d+[.,]\d+)$/.exec(text)?.[1];
  if (!last) return [span];
  return [...splitTouching({ text: text.slice(0, -last.length), end: end - last.length }), { text: last, end }];
}
