/** The words after a step's name. A step takes what it needs, and whatever is left is a mistake. */

import { quote } from '@ringlab/files';
import type { Form } from './forms.js';
import { mistake, nearest, unknownWord } from './mistake.js';
import type { Word } from './words.js';

export type Options<Forms> = {
  -readonly [Name in keyof Forms]?: Forms[Name] extends Form<infer T> ? T : never;
};

/** Options as a script would write them, to stand in place of those that it has. */
export type Overrides = Readonly<Record<string, string>>;

export class Arguments {
  readonly #words: Word[];
  readonly #usage: string;
  /** What could have come next, for a suggestion if something else does. */
  readonly #keywords: string[] = [];
  readonly #overrides: Overrides;

  constructor(words: readonly Word[], usage: string, overrides: Overrides = {}) {
    this.#overrides = overrides;
    this.#words = [...words];
    this.#usage = usage;
  }

  /** The next word, whatever it holds. */
  word(what: string): string {
    const word = this.#words.shift();
    if (!word) throw this.misuse(`${what} is missing.`);
    this.#keywords.length = 0;
    return word.text;
  }

  value<T>(what: string, form: Form<T>): T {
    return parseValue(what, this.word(what), form);
  }

  /** Takes the next word if it is one of these, unquoted, in any letter case. */
  keyword<const T extends string>(...choices: T[]): T | undefined {
    const found = choices.find((choice) => isKeyword(this.#words[0], choice));
    if (found) this.word(found);
    else this.#keywords.push(...choices);
    return found;
  }

  /** Takes this unquoted word from wherever it stands, and says whether it was there. */
  flag(name: string): boolean {
    const at = this.#words.findIndex((word) => isKeyword(word, name));
    if (at >= 0) this.#words.splice(at, 1);
    else this.#keywords.push(name);
    return at >= 0;
  }

  /** The next word, if it is unquoted and fits `pattern`. It is not taken. */
  bareWord(pattern: RegExp): string | undefined {
    const [word] = this.#words;
    return word?.bare === Infinity && pattern.test(word.text) ? word.text : undefined;
  }

  /** Every word up to the first option. */
  names(): string[] {
    const end = this.#words.findIndex((_, index) => this.#startsOption(index));
    return this.#words.splice(0, end < 0 ? Infinity : end).map(({ text }) => text);
  }

  /** The words up to the first that `read` makes nothing of. */
  takeWhile<T>(
    read: (text: string, word: { isBare: boolean; isOption: boolean }) => T | undefined,
  ): T[] {
    const items: T[] = [];
    for (let [word] = this.#words; word; [word] = this.#words) {
      const item = read(word.text, {
        isBare: word.bare === Infinity,
        isOption: this.#startsOption(0),
      });
      if (item === undefined) break;
      items.push(item);
      this.#words.shift();
    }
    return items;
  }

  /** Every word that is left, joined by spaces. */
  rest(): string {
    return this.#words
      .splice(0)
      .map(({ text }) => text)
      .join(' ');
  }

  /** Every `name=value` that comes next. Spaces may surround the sign. */
  pairs(): [name: string, value: string][] {
    const pairs: [string, string][] = [];
    while (this.#startsOption(0)) {
      let text = this.word('an option');
      if (!text.includes('=')) text += this.word('a value');
      const sign = text.indexOf('=');
      const isApart = sign === text.length - 1 && this.#words.length > 0 && !this.#startsOption(0);
      pairs.push([text.slice(0, sign), isApart ? this.word('a value') : text.slice(sign + 1)]);
    }
    return pairs;
  }

  /** `readQuorum` is written `read-quorum`; letter case, hyphens and underscores don't matter. */
  options<Forms extends Record<string, Form<unknown>>>(forms: Forms): Options<Forms> {
    const names = Object.keys(forms);
    const written = names.map(writtenName);
    const options: Record<string, unknown> = {};
    const overridden = Object.keys(this.#overrides).map(fold);
    const pairs = this.pairs().filter(([given]) => !overridden.includes(fold(given)));
    for (const [given, text] of [...pairs, ...Object.entries(this.#overrides)]) {
      const name = names.find((candidate) => fold(candidate) === fold(given));
      if (name === undefined) throw unknownWord('option', given, written);
      if (name in options) throw mistake(`${given} is given twice.`);
      options[name] = parseValue(given, text, forms[name]);
    }
    this.#keywords.push(...written.map((name) => `${name}=`));
    this.end();
    return options as Options<Forms>;
  }

  /** Takes `expect error`, with or without a code, from the end of the line. */
  expectedError(): { readonly code: string | undefined } | undefined {
    const words = this.#words;
    const at = [words.length - 2, words.length - 3].find(
      (index) => isKeyword(words[index], 'expect') && isKeyword(words[index + 1], 'error'),
    );
    return at === undefined ? undefined : { code: words.splice(at)[2]?.text.toUpperCase() };
  }

  end(): void {
    if (this.#words.length === 0) return;
    const { text } = this.#words[0];
    const meant = nearest(text, this.#keywords);
    throw this.misuse(`did not expect ${quote(text)}.${meant ? ` Did you mean "${meant}"?` : ''}`);
  }

  misuse(cause: string): Error {
    return mistake(`${cause}\nUsage: ${this.#usage}`);
  }

  #startsOption(index: number): boolean {
    const signAt = (word: Word | undefined) => word?.text.slice(0, word.bare).indexOf('=') ?? -1;
    return signAt(this.#words[index]) > 0 || signAt(this.#words[index + 1]) === 0;
  }
}

function fold(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

export function writtenName(option: string): string {
  return option.replace(/[A-Z]/g, '-$&').toLowerCase();
}

function isKeyword(word: Word | undefined, keyword: string): boolean {
  return word?.bare === Infinity && word.text.toLowerCase() === keyword;
}

export function parseValue<T>(what: string, text: string, form: Form<T>): T {
  const value = form.parse(text);
  if (value !== undefined) return value;
  throw mistake(`for ${what}, expected ${form.expected}, but found ${quote(text)}.`);
}
