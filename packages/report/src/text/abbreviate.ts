/** Cuts a long name down to what tells it from the others. */

const inWord = /[\p{L}\p{N}]/u;

/**
 * At most `width` wide, with … for each cut. It keeps the places where the text parts from each of
 * `others`, then the words that those are in, and then as much of both ends as there is room for.
 */
export function abbreviate(
  text: string,
  width: number,
  others: Iterable<string> = [],
  widthOf: (text: string) => number = (some) => Array.from(some).length,
): string {
  if (widthOf(text) <= width) return text;
  const characters = Array.from(text);
  const forks = forksOf(characters, others);
  const ends = Array.from({ length: Math.min(width, characters.length) }, (_, index) =>
    index % 2 === 0 ? index / 2 : characters.length - (index + 1) / 2,
  );
  const wanted = new Set([...forks, ...forks.flatMap((at) => wordAround(characters, at)), ...ends]);
  const ranked = [...wanted].slice(0, width);
  for (let count = ranked.length; ; count--) {
    const short = spell(characters, ranked.slice(0, count));
    if (count <= 0 || widthOf(short) <= width) return short;
  }
}

/** Where each of the others first differs from it, the latest place first. */
function forksOf(characters: readonly string[], others: Iterable<string>): number[] {
  const forks = new Set<number>();
  for (const other of others) {
    let at = 0;
    for (const character of other) {
      if (character !== characters[at]) break;
      at++;
    }
    if (at < characters.length) forks.add(at);
  }
  return [...forks].sort((a, b) => b - a);
}

/** The places of a word's other characters, the nearest first. */
function wordAround(characters: readonly string[], at: number): number[] {
  let [first, last] = [at, at];
  while (inWord.test(characters[first - 1] ?? '')) first--;
  while (inWord.test(characters[last + 1] ?? '')) last++;
  const places = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  return places.sort((a, b) => Math.abs(a - at) - Math.abs(b - at));
}

function spell(characters: readonly string[], kept: readonly number[]): string {
  const places = [...kept.toSorted((a, b) => a - b), characters.length];
  return places
    .map((at, index) => {
      const left = characters.slice((places[index - 1] ?? -1) + 1, at);
      // One character takes no more room than the … in its place.
      return (left.length > 1 ? '…' : left.join('')) + (characters[at] ?? '');
    })
    .join('');
}
