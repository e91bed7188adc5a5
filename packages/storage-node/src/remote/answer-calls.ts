/**
 * The machine's end of a connection: starts calls in the order they arrive, and replies as they end.
 *
 * A call holds its place until its reply has left the process. With every place taken the socket is
 * not read, so a caller that sends too fast or reads too slowly is held back by TCP.
 */

import type { Socket } from 'node:net';
import { MachineError } from '../errors.js';
import type { Machine, MergeOptions, StoreLabel, Totals } from '../machine.js';
import { FrameReader, type Item, ProtocolError, encodeFrame, itemBytes } from './frames.js';
import {
  type Message,
  type Method,
  type ReplyHead,
  fromEntries,
  inGroups,
  send,
  toEntries,
  toKeys,
  toMessage,
  toSlice,
} from './messages.js';

export const maxRunningCalls = 16;
const maxRunningBytes = 32 << 20;
const maxMessageLength = 2000;

/** A record's size is unknown until it is read, so a long `read` takes a few keys at a time. */
const keysPerRead = 4;
const maxHeldBytes = 1 << 20;

interface Answer {
  readonly result?: unknown;
  readonly items?: readonly Item[];
}

/** Resolves once the frames have left. */
type SendReply = (head: ReplyHead, items?: readonly Item[]) => Promise<void>;

type Handler = (machine: Machine, call: Message, reply: SendReply) => Promise<Answer | void>;

// None is `async`: each must reach the machine, or throw, before the next call is looked at.
const handlers: Record<Method, Handler> = {
  merge: (machine, { fields, items }) =>
    merging(fields, (options) => machine.merge(toEntries(items), options)),
  ingest: (machine, { fields, items }) =>
    merging(fields, ({ checksum = '', ...options }) =>
      machine.ingest({ packed: toKeys(items)[0], checksum }, options),
    ),
  pack: (machine, call) =>
    machine.pack(toSlice(call)).then(({ packed, ...result }) => ({ result, items: [packed] })),
  read: (machine, { id, fields: [maxBytes], items }, reply) =>
    readInSteps(machine, toKeys(items), Number(maxBytes ?? Infinity), (records) =>
      reply([id, 'more'], records),
    ),
  scan: (machine, call) =>
    machine
      .scan(toSlice(call))
      .then(({ entries, ...result }) => ({ result, items: fromEntries(entries) })),
  digest: (machine, call) => machine.digest(toSlice(call)).then((result) => ({ result })),
  clear: (machine, call) => machine.clear(toSlice(call)).then((result) => ({ result })),
  expire: (machine, { fields: [now, erase] }) =>
    machine.expire(Number(now), { erase: erase === true }).then((result) => ({ result })),
  sync: (machine) => machine.sync(),
  totals: (machine) => machine.totals().then((result) => ({ result })),
  describe: (machine) => machine.describe().then((result) => ({ result })),
  relabel: (machine, { fields: [label, changes] }) =>
    machine.relabel(label as StoreLabel, Number(changes)),
};

function merging(
  [sync, checksum, epoch]: Message['fields'],
  merge: (options: MergeOptions) => Promise<void>,
): Promise<Answer> {
  if (typeof sync !== 'boolean' || (checksum !== null && typeof checksum !== 'string')) {
    throw new ProtocolError('a merge needs its options');
  }
  let result: Totals | undefined;
  const onMerged = (totals: Totals): Totals => (result = totals);
  const options = { sync, checksum: checksum ?? undefined, epoch: Number(epoch ?? 0), onMerged };
  return merge(options).then(() => ({ result }));
}

/** Resolves when the connection is over. Whatever goes wrong costs the connection and no more. */
export async function answerCalls(machine: Machine, socket: Socket): Promise<void> {
  const reader = new FrameReader();
  let running = 0;
  let runningBytes = 0;
  let onCallEnd = (): void => {};
  try {
    for await (const chunk of socket as AsyncIterable<Buffer>) {
      for (const frame of reader.read(chunk)) {
        if (socket.destroyed) return;
        const bytes = bytesOf(frame.items);
        running += 1;
        runningBytes += bytes;
        void answer(machine, socket, toMessage(frame))
          .catch(() => socket.destroy())
          .then(() => {
            running -= 1;
            runningBytes -= bytes;
            onCallEnd();
          });
        while (running >= maxRunningCalls || runningBytes >= maxRunningBytes) {
          await new Promise<void>((resolve) => (onCallEnd = resolve));
        }
      }
    }
  } catch {
    socket.destroy();
  }
}

function answer(machine: Machine, socket: Socket, call: Message): Promise<void> {
  const { id, kind } = call;
  const reply: SendReply = async (head, items = []) => {
    const groups = inGroups(items);
    for (const group of groups) {
      if (socket.destroyed) throw new Error('the caller has gone');
      const frame = encodeFrame({
        head: group === groups.at(-1) ? head : [id, 'more'],
        items: group,
      });
      await new Promise<void>((resolve) => send(socket, frame, () => resolve()));
    }
  };

  if (!Object.hasOwn(handlers, kind)) throw new ProtocolError('there is no such method');
  return handlers[kind as Method](machine, call, reply).then(
    (done) => reply([id, 'done', done?.result ?? null], done?.items),
    (error: unknown) => {
      const { code, message, fault } = MachineError.from(error);
      return reply([id, 'failed', code, message.slice(0, maxMessageLength), fault]);
    },
  );
}

async function readInSteps(
  machine: Machine,
  keys: readonly Buffer[],
  maxBytes: number,
  sendAhead: (records: readonly Item[]) => Promise<void>,
): Promise<Answer> {
  let held: Item[] = [];
  let heldBytes = 0;
  for (let at = 0, bytes = 0; at < keys.length && bytes < maxBytes; at += keysPerRead) {
    const records = await machine.read(keys.slice(at, at + keysPerRead));
    held.push(...records);
    heldBytes += bytesOf(records);
    bytes += bytesOf(records);
    if (heldBytes < maxHeldBytes) continue;
    await sendAhead(held);
    held = [];
    heldBytes = 0;
  }
  return { items: held };
}

function bytesOf(items: readonly Item[]): number {
  return items.reduce((sum, item) => sum + itemBytes(item), 0);
}
