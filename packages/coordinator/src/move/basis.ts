/**
 * Ties a move to the state that its preview was made for. The `basis` is a digest of that
 * state: the configuration, and the health of each machine. Clients' writes are no part of it.
 */

import { hash, randomUUID } from 'node:crypto';
import { listNames, RinglabError } from '@ringlab/base';
import type { Configuration } from '@ringlab/ring/move';
import type { Core } from '../core.js';
import type { Link } from '../machines/link.js';

/** Each switch and each open makes a new configuration, so no basis outlives either. */
const ids = new WeakMap<Configuration, string>();

export function basisOf({ configuration, fleet }: Core): string {
  const id = ids.get(configuration) ?? randomUUID();
  ids.set(configuration, id);
  return hash('sha256', JSON.stringify([id, fleet.links.map(conditionOf)]), 'hex').slice(0, 32);
}

export function checkBasis(core: Core, basis: string | undefined): void {
  if (basis === undefined || basis === basisOf(core)) return;
  throw stalePreview('the configuration or the state of a machine changed');
}

/** Returns a check that fails once any of these machines that is not up now has been up again. */
export function watchForReturn(links: readonly Link[]): () => void {
  const absent = links.filter((link) => !link.isUp);
  // One that is paused has its outage when the move stops it.
  const outages = absent.map((link) => link.outages + Number(link.reason === undefined));
  return () => {
    const back = absent.filter((link, i) => link.isUp || link.outages > outages[i]);
    if (back.length === 0) return;
    const names = back.map(({ name }) => name);
    throw stalePreview(`${listNames(names)} came back`, names[0]);
  };
}

/** With its outages, one that came back and went down again differs from one that stayed down. */
function conditionOf({ id, state, staysDown, outages }: Link): string {
  return JSON.stringify([id, state, staysDown, outages]);
}

function stalePreview(cause: string, machine?: string): RinglabError {
  const message = `The move was not made: ${cause} after its preview. Preview it again.`;
  return new RinglabError('STALE_PREVIEW', message, { machine });
}
