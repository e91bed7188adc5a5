/** Tables, bars and paragraphs that fit 80 columns. Wide characters count as two. */

import stringWidth from 'string-width';
import { plural } from '@ringlab/base';
import { abbreviate } from './abbreviate.js';
import { dim, safe, unstyled } from './styles.js';

export const screenWidth = 80;
export const gap = '  ';
/** Of a table that could go on for pages. */
export const mostRows = 16;
const narrowestName = 7;
const longestQuote = 60;

export interface Column {
  /** It may have several lines. */
  readonly title: string;
  readonly align?: 'left' | 'right';
  /** It is never shortened. */
  readonly rigid?: boolean;
}

export const barColumn: Column = { title: '', rigid: true };

/** A column of figures. */
export function right(title: string): Column {
  return { title, align: 'right', rigid: true };
}

export function widthOf(text: string): number {
  return stringWidth(unstyled(text));
}

/** Drops the middle of a long text, or whatever else does not tell it from `others`. */
export function shorten(text: string, width: number, others: readonly string[] = []): string {
  if (widthOf(text) <= width) return text;
  return abbreviate(unstyled(text), width, others.map(unstyled), stringWidth);
}

/** A user's key, for a sentence: it may be empty, or far longer than a line. */
export function quoted(key: string): string {
  return `"${shorten(safe(key), longestQuote)}"`;
}

/**
 * The lines of a table, with no heading if every title is empty. When it is too wide, the widest
 * columns of text are shortened; figures never are. Pass users' text through `safe` first.
 */
export function table(
  columns: readonly (string | Column)[],
  rows: readonly (readonly string[])[],
  indent = '',
): string[] {
  const specs = columns.map((column): Column =>
    typeof column === 'string' ? { title: column } : column,
  );
  const titles = specs.map(({ title }) => (title === '' ? [] : title.split('\n')));
  const depth = Math.max(...titles.map((lines) => lines.length));
  const heading = Array.from({ length: depth }, (_, line) =>
    titles.map((lines) => lines.at(line - depth) ?? ''),
  );
  const widths = specs.map((_, index) =>
    [...heading, ...rows].reduce((most, row) => Math.max(most, widthOf(row[index] ?? '')), 0),
  );

  const room = screenWidth - indent.length - gap.length * (specs.length - 1);
  const texts = [...specs.keys()].filter((index) => !specs[index].rigid);
  for (let excess = widths.reduce((a, b) => a + b) - room; excess > 0; excess--) {
    const widest = texts.toSorted((a, b) => widths[b] - widths[a]).at(0);
    if (widest === undefined || widths[widest] <= narrowestName) break;
    widths[widest]--;
  }

  const names = rows.flatMap((row) => texts.map((index) => row[index] ?? ''));
  const line = (row: readonly string[]) => {
    const cells = specs.map(({ align }, index) => {
      const cell = shorten(row[index] ?? '', widths[index], names);
      const padding = ' '.repeat(widths[index] - widthOf(cell));
      return align === 'right' ? padding + cell : cell + padding;
    });
    return (indent + cells.join(gap)).trimEnd();
  };
  return [...heading.map((row) => dim(line(row))), ...rows.map(line)];
}

/** A bar that is `width` columns long when `value` is `most`. */
export function bar(value: number, most: number, width: number): string {
  if (value <= 0 || most <= 0) return '';
  const eighths = Math.max(1, Math.round(Math.min(1, value / most) * width * 8));
  return '█'.repeat(eighths >> 3) + ['', ...'▏▎▍▌▋▊▉'][eighths & 7];
}

/** Breaks a paragraph between words. */
export function wrap(text: string, indent = ''): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(longer) <= screenWidth) lines[lines.length - 1] = longer;
    else lines.push(indent + word);
  }
  return lines;
}

export type Definition = readonly [term: string, text: string];

/** Terms in one column, and their texts wrapped in the next. */
export function hanging(entries: readonly Definition[]): string[] {
  const indent = ' '.repeat(Math.max(...entries.map(([term]) => term.length)) + 2);
  return entries.flatMap(([term, text]) =>
    wrap(text, indent).map((line, index) =>
      index > 0 ? line : dim(term) + line.slice(term.length),
    ),
  );
}

/** Those that have lines, with a blank line between them. */
export function sections(...parts: readonly (readonly string[])[]): string[] {
  return parts.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : [])).slice(1);
}

/** The line under a table that leaves rows out, if it does. `flag` is the way to see them. */
export function moreRows(left: number, noun: string, flag: string, indent = ''): string[] {
  return left > 0 ? [dim(`${indent}… and ${plural(left, noun)}; ${flag} lists all`)] : [];
}

/** Users' sentences, or those that quote them, each as a paragraph. */
export function paragraphs(texts: readonly string[], indent = ''): string[] {
  return texts.flatMap((text) => wrap(safe(text), indent));
}
