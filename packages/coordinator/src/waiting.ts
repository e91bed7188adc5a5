/** Ways to wait, on any clock. */

import type { Clock } from '@ringlab/base';

/** Rejects with the signal's reason as soon as it aborts. The work itself is not stopped. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (signal === undefined) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  let cancel!: () => void;
  const slept = new Promise<void>((resolve) => (cancel = clock.after(ms, resolve)));
  return unlessAborted(slept, signal).finally(cancel);
}

/** Lets the requests that are waiting go first. */
export function nextTurn(clock: Clock): Promise<void> {
  return new Promise((resolve) => clock.soon(resolve));
}

const turnMs = 5;

/** Runs long work, such as a sweep of a large ring, and lets clients go first every few milliseconds. */
export async function finishInTurns<T>(clock: Clock, work: Iterator<void, T>): Promise<T> {
  for (;;) {
    await nextTurn(clock);
    for (const until = clock.now() + turnMs; clock.now() < until;) {
      const step = work.next();
      if (step.done) return step.value;
    }
  }
}

/** Resolves to undefined if the work takes longer than `ms`. */
export function within<T>(clock: Clock, ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(ms, () => resolve(undefined));
    work.then(resolve, reject).finally(cancel);
  });
}

/** A timer that is this late was held up by our own event loop, and so may the answer have been. */
const lateMs = 50;
const graceMs = 1000;

/** Like `clock.after`, but it blames nobody else for time in which this process did not run. */
export function timeLimit(clock: Clock, ms: number, onExpiry: () => void): () => void {
  const due = clock.now() + ms;
  let cancel = clock.after(ms, () => {
    if (clock.now() - due < lateMs) onExpiry();
    else cancel = clock.after(Math.min(ms, graceMs), onExpiry);
  });
  return () => cancel();
}
