/** Puts the page's latest request to the worker, and gives up work that is no longer wanted. */

import type { Reply } from './experiment.js';
import { isSameFleet, type Settings } from './settings.js';

/** The bundle of worker.ts, which the build sets here so that the page stays one file. */
declare const workerScript: string;

export interface LabListener {
  answered(reply: Reply): void;
  failed(message: string): void;
  /** Every request has been dealt with. */
  rested(): void;
}

/** Work that ends this soon after a slider has moved on is still shown, to keep the page lively. */
const patienceMs = 300;

export class Lab {
  readonly #url = URL.createObjectURL(new Blob([workerScript], { type: 'text/javascript' }));
  readonly #listener: LabListener;
  #worker: Worker | undefined;
  #running: Settings | undefined;
  #waiting: Settings | undefined;
  #deadline: number | undefined;

  constructor(listener: LabListener) {
    this.#listener = listener;
  }

  /** It takes the place of any request that is still waiting. */
  ask(request: Settings): void {
    this.#waiting = request;
    if (!this.#running) return this.#next();
    if (isSameFleet(request, this.#running)) this.#bePatient();
    else this.#deadline ??= window.setTimeout(() => this.#abandon(), patienceMs);
  }

  #next(): void {
    this.#bePatient();
    [this.#running, this.#waiting] = [this.#waiting, undefined];
    if (this.#running) (this.#worker ??= this.#start()).postMessage(this.#running);
    else this.#listener.rested();
  }

  #bePatient(): void {
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
  }

  #abandon(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#next();
  }

  #start(): Worker {
    const worker = new Worker(this.#url);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.#worker) return;
      this.#listener.answered(data);
      this.#next();
    };
    worker.onerror = (event: Event & { message?: string }) => {
      event.preventDefault();
      if (worker !== this.#worker) return;
      this.#listener.failed(event.message ?? 'The browser would not start a worker.');
      this.#abandon();
    };
    return worker;
  }
}
