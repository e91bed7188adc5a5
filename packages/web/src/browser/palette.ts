/**
 * Colours by name. A machine keeps its colour while others come and go. Among more names than there
 * are colours to tell apart, only the featured ones get a colour; if they too are many, they share one.
 */

/** `--colour-0` and on, in style.css. */
export const colourCount = 12;
const shadeCount = 5;

export const grey = 'var(--shade-2)';

/** The colours on which white text reads better than black. */
const darkColours = new Set([2, 3, 5, 10, 11]);

export class Palette {
  readonly names: readonly string[];
  /** Whether some names are only shades of grey. */
  readonly isCrowded: boolean;
  /** Whether the featured names have one colour between them. */
  readonly isShared: boolean;
  readonly #slots = new Map<string, number>();
  readonly #shades: ReadonlyMap<string, number>;

  constructor(names: Iterable<string>, featured: readonly string[] = [], earlier?: Palette) {
    const all = [...new Set(names)];
    this.names = all;
    this.isCrowded = all.length > colourCount;
    this.#shades = new Map(all.map((name, index) => [name, index % shadeCount]));
    const wanted = this.isCrowded ? [...new Set(featured)] : all;
    this.isShared = this.isCrowded && wanted.length >= colourCount;

    const kept = earlier && !earlier.isCrowded && !this.isCrowded ? earlier.#slots : undefined;
    const taken = new Set(wanted.map((name) => kept?.get(name)));
    // The first colour is a blue, which would not stand out from the crowd.
    let next = this.isCrowded ? 1 : 0;
    for (const name of wanted) {
      while (taken.has(next)) next++;
      this.#slots.set(name, kept?.get(name) ?? (this.isShared ? next : next++));
    }
  }

  /** The names that are not grey. */
  get coloured(): string[] {
    return this.names.filter((name) => this.#slots.has(name));
  }

  colour(name: string): string {
    const slot = this.#slots.get(name);
    return slot === undefined ? grey : colourAt(slot);
  }

  /** As `colour`, but never grey. */
  highlight(name: string): string {
    return colourAt(this.#slots.get(name) ?? 0);
  }

  /** As `colour`, but with greys that differ, so that neighbouring ranges stay apart. */
  onRing(name: string, focus: string | undefined): string {
    if (name === focus || this.#slots.has(name)) return this.highlight(name);
    return `var(--shade-${this.#shades.get(name) ?? 0})`;
  }

  /** For text on the name's colour. */
  ink(name: string): string {
    const slot = this.#slots.get(name);
    if (slot === undefined) return 'var(--ink)';
    return darkColours.has(slot) ? '#fff' : '#000';
  }
}

export function colourAt(index: number): string {
  return `var(--colour-${index})`;
}
