/** Counts errors by their code and, within a code, by the machine at fault. */

import type { RinglabError } from '@ringlab/base';
import type { ErrorCount } from '../run-result.js';

export class ErrorTally {
  readonly #codes = new Map<
    string,
    { message: string; count: number; machines: Map<string, number> }
  >();

  /** The model adds fractions of an error. */
  add({ code, message, machine }: RinglabError, count = 1): void {
    const known = this.#codes.get(code) ?? {
      message,
      count: 0,
      machines: new Map<string, number>(),
    };
    this.#codes.set(code, known);
    known.count += count;
    if (machine !== undefined)
      known.machines.set(machine, (known.machines.get(machine) ?? 0) + count);
  }

  list(): ErrorCount[] {
    return Array.from(this.#codes, ([code, { message, count, machines }]) => ({
      code,
      message,
      count: Math.round(count),
      machines: Array.from(machines, ([name, some]) => ({ name, count: Math.round(some) }))
        .filter((machine) => machine.count > 0)
        .sort((a, b) => b.count - a.count),
    })).filter(({ count }) => count > 0);
  }
}
