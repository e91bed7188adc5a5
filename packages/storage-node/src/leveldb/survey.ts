/** Looks through a LevelDB folder: which files it is made of, whether they are whole, and what they hold. */

import { readdirSync, readFileSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Found } from '../rewrite.js';
import {
  changesInBatch,
  isTableSound,
  readLog,
  readTable,
  readVersion,
  fileName,
  type Version,
} from './files.js';

export interface Damage {
  /** Such as "000005.ldb is cut short". */
  readonly what: string;
  /** Whether only some bytes have changed, so that the store may yet be whole in all that counts. */
  readonly isSlight: boolean;
}

/** It reads every file that is in use, so nothing may have the store open. */
export async function findDamage(folder: string): Promise<Damage | undefined> {
  const { damage, tables, logs } = filesIn(folder);
  if (damage !== undefined) return { what: damage, isSlight: false };
  let slight: string | undefined;
  // One buffer for them all: fresh memory costs more than the checksums do.
  const buffer = Buffer.allocUnsafe(
    tables.reduce((most, { bytes }) => Math.max(most, bytes), 0) + 1,
  );
  for (const { name, bytes } of tables) {
    const handle = await open(join(folder, name));
    const { bytesRead } = await handle.read(buffer).finally(() => handle.close());
    const file = buffer.subarray(0, bytesRead);
    if (file.length !== bytes) {
      return {
        what: `${name} is ${file.length < bytes ? 'cut short' : 'too long'}`,
        isSlight: false,
      };
    }
    if (!isTableSound(file)) slight ??= name;
  }
  for (const name of logs) {
    if (readLog(await readFile(join(folder, name))).some(({ isSound }) => !isSound))
      slight ??= name;
  }
  return slight === undefined
    ? undefined
    : { what: `${slight} fails its checksum`, isSlight: true };
}

/** All the changes that can be made out, oldest first, a file at a time. */
export async function* historyOf(folder: string): AsyncGenerator<Found[]> {
  const { damage, tables, logs } = filesIn(folder);
  const read = (name: string): Promise<Buffer> => readFile(join(folder, name));
  if (damage !== undefined) {
    for (const table of tables) table.age = -readTable(await read(table.name)).sequence;
  }
  for (const { name } of tables.sort((a, b) => b.age - a.age)) {
    yield readTable(await read(name)).changes;
  }
  for (const name of logs) yield readLog(await read(name)).flatMap(changesInBatch);
}

interface Files {
  /** Why it is unknown which files are in use. Then all of them are listed. */
  readonly damage?: string;
  /** Of two tables that hold one key, that of the lower age has the later change. */
  readonly tables: { readonly name: string; readonly bytes: number; age: number }[];
  readonly logs: string[];
  readonly version?: Version;
}

/** These reads are small, and among clients each wait for one would take a turn of the event loop. */
export function filesIn(folder: string): Files {
  const names = readdirSync(folder);
  const numbered = (ending: string): string[] =>
    names
      .filter((name) => /^\d+\./.test(name) && name.endsWith(ending))
      .sort((a, b) => parseInt(a) - parseInt(b));
  const unknown = (damage: string): Files => ({
    damage,
    tables: numbered('.ldb').map((name) => ({ name, bytes: 0, age: 0 })),
    logs: numbered('.log'),
  });

  if (!names.includes('CURRENT')) return unknown('CURRENT is missing');
  const current = readFileSync(join(folder, 'CURRENT'), 'latin1');
  const manifest = names.find((name) => `${name}\n` === current);
  if (manifest === undefined) return unknown('CURRENT names no file that is there');
  const version = readVersion(readFileSync(join(folder, manifest)));
  if (version === undefined) return unknown(`${manifest} fails its checksum`);

  const tables = version.tables.map(({ number, level, bytes }) => ({
    name: fileName(number, '.ldb'),
    bytes,
    age: level > 0 ? level : -number,
  }));
  const needed = [fileName(version.firstLog, '.log'), ...tables.map(({ name }) => name)];
  const missing = needed.find((name) => !names.includes(name));
  if (missing !== undefined) return unknown(`${missing} is missing`);
  const logs = numbered('.log').filter((name) => parseInt(name) >= version.firstLog);
  return { tables, logs, version };
}
