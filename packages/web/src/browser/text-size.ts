/** Fits text into drawings, where nothing wraps or clips by itself. */

/** Generous for the 12-pixel labels, so that one said to fit does. */
export function textWidth(text: string): number {
  return [...text].reduce((sum, character) => sum + (character > '\u1100' ? 13 : 7.2), 0);
}

/** For a key. A name that stands among others is for `abbreviate`. */
export function shorten(text: string, length: number): string {
  const characters = [...text.slice(0, length * 2 + 2)];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : text;
}
