/** The cluster's HTTP API, as the page calls it. */

import { RinglabError, type ErrorCode } from '@ringlab/base';
import type { ClusterEvents } from '@ringlab/coordinator';

export type ClusterEvent = {
  [Name in keyof ClusterEvents]: { readonly name: Name; readonly data: ClusterEvents[Name][0] };
}[keyof ClusterEvents];

/** A cluster that is frozen, unlike one that has stopped, never refuses a request. */
const patienceMs = 30_000;

export class Api {
  readonly #headers: HeadersInit;

  constructor(secret: string) {
    this.#headers = { Authorization: `Bearer ${secret}`, 'Content-Type': 'application/json' };
  }

  async get<Answer>(route: string): Promise<Answer> {
    return (
      await this.#request(route, { signal: AbortSignal.timeout(patienceMs) })
    ).json() as Promise<Answer>;
  }

  async post<Answer>(route: string, body: object = {}): Promise<Answer> {
    const response = await this.#request(route, { method: 'POST', body: JSON.stringify(body) });
    return response.json() as Promise<Answer>;
  }

  /** Resolves once no later event can be missed. `EventSource` could not send the secret. */
  async events(signal: AbortSignal): Promise<AsyncIterable<ClusterEvent>> {
    const { body } = await this.#request('events', { signal });
    return parseEvents(body ?? new ReadableStream());
  }

  async #request(route: string, init: RequestInit): Promise<Response> {
    const response = await fetch(`/api/${route}`, { ...init, headers: this.#headers }).catch(
      (cause: unknown) => {
        throw new RinglabError('DISCONNECTED', 'The cluster does not answer.', { cause });
      },
    );
    if (response.ok) return response;
    const { error } = (await response.json()) as { error: RinglabError };
    throw new RinglabError(error.code, error.message, { machine: error.machine });
  }
}

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof RinglabError && error.code === code;
}

/** Takes the secret out of the address, where it would be seen, and keeps it for this tab. */
export function takeSecret(): string | null {
  const given = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
  if (given !== undefined) {
    sessionStorage.setItem('secret', given);
    history.replaceState(null, '', location.pathname);
  }
  return sessionStorage.getItem('secret');
}

async function* parseEvents(body: ReadableStream<BufferSource>): AsyncGenerator<ClusterEvent> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const blocks = (rest + read.value).split('\n\n');
    rest = blocks.pop() ?? '';
    for (const block of blocks) {
      const lines = block.split('\n');
      const field = (name: string) =>
        lines.find((line) => line.startsWith(name))?.slice(name.length);
      const [name, data] = [field('event:')?.trim(), field('data:')];
      if (name && data) yield { name, data: JSON.parse(data) as unknown } as ClusterEvent;
    }
  }
}
