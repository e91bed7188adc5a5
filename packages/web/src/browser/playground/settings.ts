/** All that the reader can choose, and its form in the page's address, by which a case is shared. */

import { count, formatCount, show } from '@ringlab/base';
import { strategies, type MachineSpec } from '@ringlab/ring';

export const changes = ['none', 'add', 'remove', 'fail'] as const;

export interface Settings {
  readonly strategy: string;
  readonly machines: number;
  /** For each machine, if the strategy gives a choice. */
  readonly points: number;
  readonly replicas: number;
  /** Zero for machines without zones. */
  readonly zones: number;
  readonly change: (typeof changes)[number];
  /** The machine or zone that is removed or fails. Undefined for the last machine. */
  readonly which: string | undefined;
  /** The key to follow. Empty for none. */
  readonly key: string;
}

export const defaults: Settings = {
  strategy: 'ring',
  machines: 4,
  points: 3,
  replicas: 1,
  zones: 0,
  change: 'add',
  which: undefined,
  key: 'user:42',
};

/** The least and the most of each number. */
export const bounds = {
  machines: [2, 1000],
  points: [1, 1000],
  replicas: [1, 5],
  zones: [0, 6],
} as const;

export function takesPoints({ strategy }: Settings): boolean {
  return strategies.some(({ name, options }) => name === strategy && options.includes('points'));
}

export function takesWhich({ change }: Settings): boolean {
  return change === 'remove' || change === 'fail';
}

/** Machines are dealt to the zones in turn. `index` counts from 0. */
export function machineAt(index: number, zones: number): MachineSpec {
  const name = `node-${index + 1}`;
  return zones > 0 ? { name, zone: `zone-${'abcdef'[index % zones]}` } : { name };
}

export function machinesOf({ machines, zones }: Settings): MachineSpec[] {
  return Array.from({ length: machines }, (_, index) => machineAt(index, zones));
}

/** What `which` may be: the zones, then the machines. */
export function removables(settings: Settings): string[] {
  const machines = machinesOf(settings);
  const zones = new Set(machines.flatMap(({ zone }) => zone ?? []));
  return [...zones, ...machines.map(({ name }) => name)];
}

/** Whether both place the same machines in the same way, whatever then happens to them. */
export function isSameFleet(a: Settings, b: Settings): boolean {
  const fields = ['strategy', 'machines', 'points', 'replicas', 'zones'] as const;
  return fields.every((field) => a[field] === b[field]);
}

/** `#strategy=ring&machines=4&…`. Defaults are written too, so that a link never depends on them. */
export function fragmentOf(settings: Settings): string {
  const written = {
    ...settings,
    points: takesPoints(settings) ? settings.points : undefined,
    which: takesWhich(settings) ? settings.which : undefined,
  };
  const pairs = Object.entries(written).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value).replaceAll('%3A', ':')}`,
  );
  return `#${pairs.join('&')}`;
}

/** Reads `#…` or `?…`. Whatever cannot be used keeps its default, and gets a sentence in `faults`. */
export function readSettings(fragment: string): { settings: Settings; faults: string[] } {
  const faults: string[] = [];
  const given = pairsIn(fragment, faults);
  let settings = defaults;

  function take<Name extends keyof Settings>(
    name: Name,
    expected: string,
    parse: (text: string) => Settings[Name] | undefined,
  ): void {
    const text = given.get(name);
    if (text === undefined) return;
    const value = parse(text);
    if (value === undefined) faults.push(`${name} must be ${expected}, not ${show(text)}.`);
    else settings = { ...settings, [name]: value };
  }

  function takeOneOf<Name extends 'strategy' | 'change' | 'which'>(
    name: Name,
    expected: string,
    values: readonly Settings[Name][],
  ): void {
    take(name, expected, (text) => values.find((value) => value === text.trim().toLowerCase()));
  }

  function refuse(name: keyof Settings, reason: string): void {
    if (given.delete(name)) faults.push(`${name} ${reason}.`);
  }

  const names = strategies.map(({ name }) => name);
  takeOneOf('strategy', 'one of those in the list below', names);
  takeOneOf('change', `one of ${changes.join(', ')}`, changes);
  if (!takesPoints(settings)) refuse('points', `does not apply to ${settings.strategy}`);
  if (!takesWhich(settings)) refuse('which', 'needs change=remove or change=fail');
  for (const name of ['machines', 'points', 'replicas', 'zones'] as const) {
    const [least, most] = bounds[name];
    take(name, `a whole number from ${least} to ${formatCount(most)}`, (text) => {
      const value = count.parse(text);
      return value !== undefined && value >= least && value <= most ? value : undefined;
    });
  }
  const others = removables(settings);
  takeOneOf('which', `a machine or a zone of this case, such as ${others[0]}`, others);
  // A text box drops line breaks, so it would show another key than the one that is followed.
  take('key', 'one line of text', (text) => (/[\r\n]/.test(text) ? undefined : text));
  return { settings, faults };
}

/** Not URLSearchParams, which would turn a key's `+` into a space and mend a broken escape. */
function pairsIn(fragment: string, faults: string[]): Map<string, string> {
  const known = Object.keys(defaults);
  const pairs = new Map<string, string>();
  for (const pair of fragment.slice(1).split('&').filter(Boolean)) {
    const [first, ...rest] = pair.split('=');
    const name = (decode(first) ?? first).trim().toLowerCase();
    const text = decode(rest.join('='));
    if (!known.includes(name)) {
      faults.push(`There is no setting ${show(name)}. The settings are ${known.join(', ')}.`);
    } else if (pairs.has(name)) faults.push(`${name} is given twice. The first one counts.`);
    else if (text === undefined) faults.push(`${name} has a broken escape. Write a % as %25.`);
    else pairs.set(name, text);
  }
  return pairs;
}

function decode(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
