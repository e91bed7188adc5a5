/** A machine in another process, as the coordinator sees it. */

import type {
  Digest,
  Entry,
  HostedMachine,
  MergeOptions,
  Packed,
  PackedPage,
  Page,
  Slice,
  SliceEnd,
  StoreDescription,
  StoreLabel,
  Totals,
} from '../machine.js';
import { Connection } from './connection.js';
import { fromEntries, fromSlice, inGroups, toEntries } from './messages.js';
import type { MachineProcess } from './start-process.js';

/** Only a stuck disk or a huge compaction takes this long. What was written survives the kill. */
const closeTimeoutMs = 30_000;

export class RemoteMachine implements HostedMachine {
  readonly pid: number | undefined;
  readonly stopped: Promise<void>;
  readonly #child: MachineProcess['child'];
  readonly #connection: Connection;
  #closed: Promise<void> | undefined;

  constructor({ child, address, exited }: MachineProcess) {
    this.pid = child.pid;
    this.#child = child;
    this.#connection = new Connection(address);
    this.stopped = exited.then((how) => this.#connection.end(`the machine's process ${how}`));
  }

  merge(entries: readonly Entry[], options: MergeOptions): Promise<void> {
    return this.#merge('merge', fromEntries(entries), options);
  }

  ingest({ packed, checksum }: Packed, options: MergeOptions): Promise<void> {
    return this.#merge('ingest', [packed], { ...options, checksum });
  }

  async read(keys: readonly Buffer[], maxBytes?: number): Promise<(Buffer | undefined)[]> {
    const groups = inGroups(keys).slice(0, maxBytes === undefined ? undefined : 1);
    const replies = await Promise.all(
      groups.map((items) => this.#connection.call('read', { fields: [maxBytes], items })),
    );
    return replies.length === 1 ? replies[0].items : replies.flatMap(({ items }) => items);
  }

  async scan(slice: Slice): Promise<Page> {
    const { result, items } = await this.#connection.call('scan', fromSlice(slice));
    return { ...(result as Omit<Page, 'entries'>), entries: toEntries(items) };
  }

  async pack(slice: Slice): Promise<PackedPage> {
    const { result, items } = await this.#connection.call('pack', fromSlice(slice));
    return { ...(result as Omit<PackedPage, 'packed'>), packed: items[0] as Buffer };
  }

  async digest(slice: Slice): Promise<Digest> {
    return (await this.#connection.call('digest', fromSlice(slice))).result as Digest;
  }

  async clear(slice: Slice): Promise<SliceEnd> {
    return (await this.#connection.call('clear', fromSlice(slice))).result as SliceEnd;
  }

  async expire(now: number, { erase }: { readonly erase: boolean }): Promise<Totals> {
    const { result } = await this.#connection.call('expire', { fields: [now, erase], items: [] });
    return result as Totals;
  }

  async sync(): Promise<void> {
    await this.#connection.call('sync');
  }

  async totals(): Promise<Totals> {
    return (await this.#connection.call('totals')).result as Totals;
  }

  async describe(): Promise<StoreDescription> {
    return (await this.#connection.call('describe')).result as StoreDescription;
  }

  async relabel(label: StoreLabel, changes: number): Promise<void> {
    await this.#connection.call('relabel', { fields: [label, changes], items: [] });
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    this.#connection.end('the machine was killed');
    await this.stopped;
  }

  pause(): void {
    if (!this.#closed) this.#child.kill('SIGSTOP');
  }

  resume(): void {
    this.#child.kill('SIGCONT');
  }

  async #merge(method: 'merge' | 'ingest', items: Buffer[], options: MergeOptions): Promise<void> {
    const fields = [options.sync, options.checksum ?? null, options.epoch ?? 0];
    const { result } = await this.#connection.call(method, { fields, items });
    options.onMerged?.(result as Totals);
  }

  async #close(): Promise<void> {
    const timer = setTimeout(() => void this.kill(), closeTimeoutMs);
    // Whoever paused it. Windows has no such signal, and no paused processes.
    if (process.platform !== 'win32') this.resume();
    await this.#connection.drain('the machine is closed');
    if (this.#child.connected) this.#child.send('close', () => {});
    await this.stopped;
    clearTimeout(timer);
  }
}
