/** A running cluster, reached over HTTP, with the methods and the errors of `Cluster`. */

import { randomUUID } from 'node:crypto';
import type {
  Change,
  Cluster,
  ClusterEntry,
  ClusterStatus,
  Deadline,
  EntryToPut,
  KeyRange,
  Move,
  MoveOptions,
  MoveProgress,
  Rebuild,
  Repair,
  ScanOptions,
  ScanPage,
  Settings,
  StoredValue,
  Value,
  Verification,
} from '@ringlab/coordinator';
import { allEntries } from '@ringlab/coordinator/entries';
import { keyFromJson, valueFromJson, valueToJson, type Json } from '@ringlab/coordinator/json';
import type { Key, Placement, SavedPlacement } from '@ringlab/ring';
import { viewPlacement } from '@ringlab/ring/saved';
import { dashboardUrl, type RunningRecord } from '../running-record.js';
import { errorFromWire, type WireError } from '../wire-error.js';
import { ApiConnection, connectionLost } from './api-connection.js';

/** What a cluster offers in the same way, whether it is embedded in this process or served. */
export type ClusterApi = Pick<
  Cluster,
  | 'placement'
  | 'settings'
  | 'close'
  | 'put'
  | 'get'
  | 'delete'
  | 'getEntry'
  | 'expire'
  | 'persist'
  | 'putMany'
  | 'getMany'
  | 'deleteMany'
  | 'scan'
  | 'entries'
  | 'count'
  | 'status'
  | 'preview'
  | 'move'
  | `${'cancel' | 'pause' | 'resume'}Move`
  | 'setMoveRate'
  | 'verify'
  | 'repair'
  | 'rebuild'
  | `${'crash' | 'restart' | 'pause' | 'resume' | 'slow'}Machine`
>;

interface PlacementAnswer {
  readonly placement: SavedPlacement;
  readonly settings: Settings;
}

interface EntryAnswer {
  readonly key: Json;
  readonly value?: Json;
  readonly expiresAt?: number;
}

const maxBatchCharacters = 4 << 20;

export class RemoteCluster implements ClusterApi {
  /** Its process id and its ports. */
  readonly server: RunningRecord;
  readonly dashboardUrl: string;
  readonly #api: ApiConnection;
  #answer: PlacementAnswer;
  #placement: Placement | undefined;
  #lastInTurn: Promise<unknown> = Promise.resolve();

  static async connect(server: RunningRecord, secret: string): Promise<RemoteCluster> {
    const api = new ApiConnection(server.httpPort, secret);
    return new RemoteCluster(server, secret, api, await api.call('GET', '/api/placement'));
  }

  private constructor(
    server: RunningRecord,
    secret: string,
    api: ApiConnection,
    answer: PlacementAnswer,
  ) {
    this.server = server;
    this.dashboardUrl = dashboardUrl(server, secret);
    this.#api = api;
    this.#answer = answer;
  }

  /** As it was on connecting, or after this client's latest move. */
  get placement(): Placement {
    return (this.#placement ??= viewPlacement(this.#answer.placement));
  }

  get settings(): Settings {
    return this.#answer.settings;
  }

  put(key: Key, value: Value, deadline?: Deadline): Promise<void> {
    return this.putMany([[key, value, deadline]]);
  }

  async get(key: Key): Promise<Value | undefined> {
    return (await this.getMany([key]))[0];
  }

  delete(key: Key): Promise<void> {
    return this.deleteMany([key]);
  }

  async getEntry(key: Key): Promise<StoredValue | undefined> {
    const [{ value, expiresAt }] = await this.#getAll([key]);
    return value === undefined
      ? undefined
      : { value: valueFromJson(value), ...(expiresAt && { expiresAt }) };
  }

  expire(key: Key, deadline: Deadline): Promise<boolean> {
    return this.#changeDeadline('/api/expire', {
      key: valueToJson(key),
      ...deadlineToJson(deadline),
    });
  }

  persist(key: Key): Promise<boolean> {
    return this.#changeDeadline('/api/persist', { key: valueToJson(key) });
  }

  async putMany(entries: Iterable<EntryToPut>): Promise<void> {
    const items = Array.from(entries, ([key, value, deadline]) => ({
      key: valueToJson(key),
      value: valueToJson(value),
      ...deadlineToJson(deadline),
    }));
    await this.#sendInBatches('/api/put', 'entries', items);
  }

  async getMany(keys: Iterable<Key>): Promise<(Value | undefined)[]> {
    const entries = await this.#getAll(keys);
    return entries.map(({ value }) => (value === undefined ? undefined : valueFromJson(value)));
  }

  async deleteMany(keys: Iterable<Key>): Promise<void> {
    await this.#sendInBatches('/api/delete', 'keys', Array.from(keys, valueToJson));
  }

  async scan(options: ScanOptions = {}): Promise<ScanPage> {
    type Answer = { entries: Required<EntryAnswer>[]; cursor?: string };
    const given = Object.entries(options).filter(([, value]) => value !== undefined) as [
      string,
      Value,
    ][];
    const body = Object.fromEntries(given.map(([name, value]) => [name, valueToJson(value)]));
    const page = await this.#inTurn(() => this.#post<Answer>('/api/scan', body));
    return {
      entries: page.entries.map(({ key, value }) => [keyFromJson(key), valueFromJson(value)]),
      cursor: page.cursor,
      ...(page.entries.some(({ expiresAt }) => expiresAt) && {
        deadlines: page.entries.map(({ expiresAt }) => expiresAt),
      }),
    };
  }

  entries(range?: KeyRange): AsyncIterableIterator<ClusterEntry> {
    return allEntries(this, 1000, range);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<ClusterEntry> {
    return this.entries();
  }

  async count(): Promise<number> {
    return (await this.#inTurn(() => this.#api.call<{ keys: number }>('GET', '/api/count'))).keys;
  }

  status(): Promise<ClusterStatus> {
    return this.#api.call('GET', '/api/status');
  }

  async preview(change: Change): Promise<Move> {
    const move = await this.#post<Move & { basis?: string }>('/api/preview', { change });
    delete move.basis;
    return move;
  }

  async move(change: Change, options: MoveOptions = {}): Promise<Move> {
    const { basis, bytesPerSecond, signal, onProgress } = options;
    // The id lets the signal cancel this move, and not another one that it is waiting behind.
    const id = randomUUID();
    const body = JSON.stringify({ change, basis, bytesPerSecond, id });
    const events = await this.#api.stream('/api/move', body);
    // If the request to cancel fails, the stream below ends and reports why.
    const cancel = (): void => void this.#post('/api/cancel', { id }).catch(() => undefined);
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    try {
      for await (const { name, data } of events) {
        if (name === 'progress') onProgress?.(data as MoveProgress);
        if (name === 'error') throw errorFromWire(data as WireError);
        if (name === 'move') {
          this.#answer = await this.#api.call('GET', '/api/placement');
          this.#placement = undefined;
          return data as Move;
        }
      }
      throw connectionLost();
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
  }

  /** False if no move is running, or it is past its switch. */
  async cancelMove(): Promise<boolean> {
    return (await this.#post<{ cancelled: boolean }>('/api/cancel')).cancelled;
  }

  async setMoveRate(bytesPerSecond: number): Promise<boolean> {
    return (await this.#post<{ changed: boolean }>('/api/move/rate', { bytesPerSecond })).changed;
  }

  async pauseMove(): Promise<boolean> {
    return (await this.#post<{ paused: boolean }>('/api/move/pause')).paused;
  }

  async resumeMove(): Promise<boolean> {
    return (await this.#post<{ resumed: boolean }>('/api/move/resume')).resumed;
  }

  verify(): Promise<Verification> {
    return this.#inTurn(() => this.#post('/api/verify'));
  }

  repair(): Promise<Repair> {
    return this.#post('/api/repair');
  }

  rebuild(names?: Iterable<string>): Promise<Rebuild> {
    return this.#post('/api/rebuild', { names: names && [...names] });
  }

  async crashMachine(name: string): Promise<void> {
    await this.#post('/api/crash', { name });
  }

  async restartMachine(name: string): Promise<void> {
    await this.#post('/api/restart', { name });
  }

  async pauseMachine(name: string): Promise<void> {
    await this.#post('/api/pause', { name });
  }

  async resumeMachine(name: string): Promise<void> {
    await this.#post('/api/resume', { name });
  }

  async slowMachine(name: string, delayMs: number): Promise<void> {
    await this.#post('/api/slow', { name, delayMs });
  }

  /** Stops the server. Resolves once its machines have stopped and its folder is free. */
  async shutDown(): Promise<void> {
    await this.#post('/api/shutdown');
  }

  /** Finishes the operations already issued, and leaves the cluster running. */
  async close(): Promise<void> {
    await this.#lastInTurn;
    this.#api.close();
  }

  async #getAll(keys: Iterable<Key>): Promise<EntryAnswer[]> {
    type Answer = { entries: EntryAnswer[] };
    const answers = await this.#sendInBatches<Answer>(
      '/api/get',
      'keys',
      Array.from(keys, valueToJson),
    );
    return answers.flatMap(({ entries }) => entries);
  }

  async #changeDeadline(path: string, body: object): Promise<boolean> {
    return (await this.#inTurn(() => this.#post<{ changed: boolean }>(path, body))).changed;
  }

  #post<Result>(path: string, body: object = {}): Promise<Result> {
    return this.#api.call('POST', path, JSON.stringify(body));
  }

  /** Requests that overlap could overtake each other, so those that touch keys go one by one. */
  #inTurn<Result>(send: () => Promise<Result>): Promise<Result> {
    const result = this.#lastInTurn.then(send);
    this.#lastInTurn = result.catch(() => undefined);
    return result;
  }

  #sendInBatches<Answer>(path: string, field: string, items: Json[]): Promise<Answer[]> {
    const bodies = Array.from(batches(items), (batch) => `{"${field}":[${batch.join()}]}`);
    return Promise.all(
      bodies.map((body) => this.#inTurn(() => this.#api.call<Answer>('POST', path, body))),
    );
  }
}

function deadlineToJson({ ttlMs, expiresAt }: Deadline = {}): Record<string, number> {
  return {
    ...(ttlMs !== undefined && { ttlMs }),
    ...(expiresAt !== undefined && { expiresAt: Number(expiresAt) }),
  };
}

function* batches(items: Json[]): Generator<string[]> {
  let batch: string[] = [];
  let characters = 0;
  for (const item of items) {
    const text = JSON.stringify(item);
    if (batch.length > 0 && characters + text.length > maxBatchCharacters) {
      yield batch;
      batch = [];
      characters = 0;
    }
    batch.push(text);
    characters += text.length;
  }
  yield batch;
}
