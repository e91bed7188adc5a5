/** What calls and replies look like inside frames. Both ends of a connection share this file. */

import type { Socket } from 'node:net';
import type { MachineErrorCode, StoreFault } from '../errors.js';
import type { Entry, Range, Slice } from '../machine.js';
import { type Frame, type Item, ProtocolError, itemBytes } from './frames.js';

export type Method =
  | 'merge'
  | 'read'
  | 'scan'
  | 'pack'
  | 'ingest'
  | 'digest'
  | 'clear'
  | 'expire'
  | 'sync'
  | 'totals'
  | 'describe'
  | 'relabel';

export type CallHead = readonly [id: number, method: Method, ...fields: unknown[]];

/** A call gets any number of `more` frames, then one of the other two. */
export type ReplyHead =
  | readonly [id: number, status: 'more']
  | readonly [id: number, status: 'done', result: unknown]
  | readonly [
      id: number,
      status: 'failed',
      code: MachineErrorCode,
      message: string,
      fault?: StoreFault,
    ];

/** A call's arguments, or a reply's contents. */
export interface Payload {
  readonly fields: readonly unknown[];
  readonly items: readonly Item[];
}

export interface Message extends Payload {
  readonly id: number;
  /** A call's method, or a reply's status. */
  readonly kind: string;
}

const rangeBytes = 16;
const groupBytes = 1 << 20;

export function toMessage({ head, items }: Frame): Message {
  const [id, kind, ...fields] = Array.isArray(head) ? (head as unknown[]) : [];
  if (typeof id !== 'number' || typeof kind !== 'string') {
    throw new ProtocolError("a frame's head must start with a number and a name");
  }
  return { id, kind, fields, items };
}

/** Frames sent in one turn of the event loop leave in one system call. */
export function send(socket: Socket, frame: Buffer, sent?: () => void): void {
  if (socket.writableCorked === 0) {
    socket.cork();
    process.nextTick(() => socket.uncork());
  }
  socket.write(frame, sent);
}

/** Cuts items into runs that each fit a frame. There is always one run, even if it is empty. */
export function inGroups<T extends Item>(items: readonly T[]): T[][] {
  const groups: T[][] = [[]];
  let bytes = 0;
  for (const item of items) {
    if (bytes >= groupBytes) {
      groups.push([]);
      bytes = 0;
    }
    groups[groups.length - 1].push(item);
    bytes += itemBytes(item);
  }
  return groups;
}

export function toKeys(items: readonly Item[]): readonly Buffer[] {
  if (items.includes(undefined)) throw new ProtocolError('a key or a record is absent');
  return items as readonly Buffer[];
}

export function fromEntries(entries: readonly Entry[]): Buffer[] {
  const items: Buffer[] = [];
  for (const { key, record } of entries) items.push(key, record);
  return items;
}

export function toEntries(items: readonly Item[]): Entry[] {
  const buffers = toKeys(items);
  if (buffers.length % 2 !== 0) throw new ProtocolError('a key has no record');
  const entries: Entry[] = [];
  for (let i = 0; i < buffers.length; i += 2) {
    entries.push({ key: buffers[i], record: buffers[i + 1] });
  }
  return entries;
}

export function fromSlice({ ranges, after, maxEntries, maxBytes }: Slice): Payload {
  const bounds = Buffer.allocUnsafe(ranges.length * rangeBytes);
  let at = 0;
  for (const { first, last } of ranges) {
    at = bounds.writeBigUInt64BE(last, bounds.writeBigUInt64BE(first, at));
  }
  return { fields: [maxEntries, maxBytes], items: [bounds, after] };
}

export function toSlice({ fields, items }: Payload): Slice {
  const [maxEntries, maxBytes] = fields;
  const [bounds, after] = items;
  if (typeof maxEntries !== 'number' || typeof maxBytes !== 'number') {
    throw new ProtocolError('a slice needs its two limits');
  }
  if (bounds === undefined || bounds.length % rangeBytes !== 0) {
    throw new ProtocolError('a slice needs whole ranges');
  }
  const ranges: Range[] = [];
  for (let at = 0; at < bounds.length; at += rangeBytes) {
    ranges.push({ first: bounds.readBigUInt64BE(at), last: bounds.readBigUInt64BE(at + 8) });
  }
  return { ranges, after, maxEntries, maxBytes };
}
