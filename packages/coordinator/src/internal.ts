/** What ringlab's other packages need and its users do not. */

import { clusterSecret as secretIn } from '@ringlab/storage-node/internal';
import { Folder } from './catalog/folder.js';
import { Cluster } from './cluster.js';
import type { Environment } from './environment.js';
import { planCluster, runOptionsOf } from './options.js';
import { createCore, openCore } from './start.js';
import type { CreateOptions, OpenOptions } from './types.js';

export { lastDeadline } from '@ringlab/storage-node/internal';
export type { Environment } from './environment.js';
export { placeKey } from './keys.js';
export { moveCancelled } from './move/executor.js';
export { planCluster, runOptionsOf } from './options.js';
export { HotKeys } from './requests/hot-keys.js';
export { encodeValue } from './values.js';
export { finishInTurns } from './waiting.js';

export function clusterSecret(dir: string): Promise<string> {
  return secretIn(new Folder(dir).secret);
}

/** `Cluster.create`, on machines, a store and a clock of the caller's. The store must be empty. */
export async function createIn(environment: Environment, options: CreateOptions): Promise<Cluster> {
  const core = await createCore(environment, planCluster(options), runOptionsOf(options), {
    commit: () => Promise.resolve(),
    refuse: () => Promise.reject(new Error('The store already holds a cluster')),
  });
  return new Cluster(core);
}

export async function openIn(environment: Environment, options: OpenOptions): Promise<Cluster> {
  return new Cluster(await openCore(environment, options));
}
