/** Quantities as people write them (100k, 2s, 10MiB, 28%), for scripts and flags alike. */

/** A way of writing a value. */
export interface Form<T> {
  /** Completes "expected …" in a message. */
  readonly expected: string;
  /** Undefined if the text does not have this form. */
  parse(text: string): T | undefined;
}

/** It is never negative. */
export type Quantity = Form<number>;

/** Each unit's worth, by its name in lower case. The empty name allows a bare number. */
type Units = Readonly<Record<string, number>>;

const amountAndUnit =
  /^((?:\d+(?:_\d+)*|\d{1,3}(?:,\d{3})+)(?:\.\d+)?|\.\d+)(e-?\d+)? ?([a-zµ%]*)$/;

function measure(text: string, units: Units): number | undefined {
  const [, digits, exponent = '', unit = ''] = amountAndUnit.exec(text.trim().toLowerCase()) ?? [];
  // "0,125" is a decimal in much of the world, so it must not pass for 125.
  if (digits === undefined || /^0\d*,/.test(digits) || !Object.hasOwn(units, unit))
    return undefined;
  const value = Number(digits.replace(/[_,]/g, '') + exponent) * units[unit];
  if (!(value <= Number.MAX_SAFE_INTEGER)) return undefined;
  // 1.1 × 1000 is 1100.0000000000002 in binary.
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

const countUnits: Units = { '': 1, k: 1e3, m: 1e6, g: 1e9 };
const byteUnits: Units = {
  ...{ '': 1, b: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, pb: 1e15 },
  ...{ k: 1e3, m: 1e6, g: 1e9, t: 1e12 },
  ...{ kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40, pib: 2 ** 50 },
};
export const dayMs = 864e5;
const millisecondUnits: Units = {
  ...{ us: 1e-3, µs: 1e-3, ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5 },
  ...spelled(dayMs, 'd', 'day', 'days'),
  ...spelled(7 * dayMs, 'w', 'week', 'weeks'),
  ...spelled((365 / 12) * dayMs, 'mo', 'month', 'months'),
  ...spelled(365 * dayMs, 'y', 'year', 'years'),
};

function spelled(worth: number, ...names: string[]): Units {
  return Object.fromEntries(names.map((name) => [name, worth]));
}

export const count: Quantity = {
  expected: 'a whole number such as 500, 100k or 2M',
  parse(text) {
    const value = measure(text, countUnits);
    return Number.isInteger(value) ? value : undefined;
  },
};

export const decimal: Quantity = {
  expected: 'a number such as 2 or 0.5',
  parse: (text) => measure(text, { '': 1 }),
};

/** In milliseconds. A bare number is refused, since it could mean seconds or milliseconds. */
export const duration: Quantity = {
  expected: 'a time with its unit, such as 50ms, 2s or 5min',
  parse: (text) => (text === '0' ? 0 : measure(text, millisecondUnits)),
};

/** In bytes: kB and MB count in thousands, KiB and MiB in 1,024s. */
export const size: Quantity = {
  expected: 'a size such as 100, 64KiB or 10MB',
  parse(text) {
    const value = measure(text, byteUnits);
    return value === undefined || (value > 0 && value < 1) ? undefined : Math.round(value);
  },
};

/** In bytes a second. `10Gbit`, `10Gbps` and `10Gb` are bits; `10GB` and `10gb` are bytes. */
export const byteRate: Quantity = {
  expected: 'bytes or bits a second, such as 10MiB, 500kB/s or 10Gbit',
  parse(text) {
    // In capitals alone, "MBPS" may be either.
    if (/BPS\s*$/.test(text)) return undefined;
    const amount = text.trim().replace(/\/s(ec)?$|(?<=b)ps$/i, '');
    if (!isInBits(text)) return size.parse(amount);
    const bits = size.parse(amount.replace(/bits?$/i, 'b'));
    return bits === undefined || (bits > 0 && bits < 8) ? undefined : Math.round(bits / 8);
  },
};

/** A limit on a rate, in bytes a second. The word `unlimited` is Infinity. */
export const rateLimit: Quantity = {
  expected: `"unlimited", or ${byteRate.expected}`,
  parse: (text) => (/^\s*unlimited\s*$/i.test(text) ? Infinity : byteRate.parse(text)),
};

function isInBits(rate: string): boolean {
  return /bit/i.test(rate) || /bps|[KMGTP]i?b/.test(rate);
}

/** How amounts of data are written: as MiB, as MB, or as Mbit. */
export type ByteUnits = 'binary' | 'decimal' | 'bits';

/** The units that a size is written in, so that an answer can use the same. */
export function unitsOfSize(text: string): ByteUnits {
  return /[kmgtp](?!i)/i.test(text.replace(/ps\s*$/i, '')) ? 'decimal' : 'binary';
}

export function unitsOfRate(text: string): ByteUnits {
  return isInBits(text) ? 'bits' : unitsOfSize(text);
}

/** From 0 to 1, written as `28%` or `0.28`. */
export const fraction: Quantity = {
  expected: 'a percentage from 0% to 100%',
  parse(text) {
    const value = measure(text, { '': 1, '%': 0.01 });
    return value !== undefined && value <= 1 ? value : undefined;
  },
};

/** The same quantity, less zero. */
export function positive(quantity: Quantity): Quantity {
  return {
    expected: `${quantity.expected}, above zero`,
    parse: (text) => quantity.parse(text) || undefined,
  };
}

/** `1,234,567`, whatever the locale. */
export function formatCount(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 key`, `2,000 keys`. */
export function plural(value: number, one: string, many = `${one}s`): string {
  return `${formatCount(value)} ${value === 1 ? one : many}`;
}

const unitNames: Readonly<Record<ByteUnits, readonly string[]>> = {
  binary: ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'],
  decimal: ['B', 'kB', 'MB', 'GB', 'TB', 'PB'],
  bits: ['bit', 'kbit', 'Mbit', 'Gbit', 'Tbit', 'Pbit'],
};

/** `512 B`, `2.4 MiB`. */
export function formatBytes(bytes: number): string {
  return formatBytesIn('binary', bytes);
}

/** `2.4 MiB`, `2.5 MB`, `20.1 Mbit`. */
export function formatBytesIn(units: ByteUnits, bytes: number): string {
  const [names, step] = [unitNames[units], units === 'binary' ? 1024 : 1000];
  let value = units === 'bits' ? bytes * 8 : bytes;
  if (value < step - 0.5) return `${Math.round(value)} ${names[0]}`;
  let power = 1;
  for (value /= step; value >= step - 0.05 && power < names.length - 1; power++) value /= step;
  return `${value.toFixed(1)} ${names[power]}`;
}

/** `85 µs`, `1.2 ms`, `3.4 s`, `2 min 5 s`, `3 h 20 min`, `4 d 6 h`. */
export function formatDuration(milliseconds: number): string {
  const brief = (value: number) => value.toFixed(value < 9.95 ? 1 : 0);
  if (milliseconds === 0) return '0 ms';
  if (milliseconds < 0.9995) return `${Math.round(milliseconds * 1000)} µs`;
  if (milliseconds < 999.5) return `${brief(milliseconds)} ms`;
  const seconds = Math.round(milliseconds / 1000);
  if (seconds < 60) return `${brief(milliseconds / 1000)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const hours = Math.round(minutes / 60);
  return `${formatCount(Math.floor(hours / 24))} d ${hours % 24} h`;
}

/** `25.0%`. A sliver gets the digits that it needs, so that only nothing shows as `0.0%`. */
export function formatPercent(value: number, digits = 1): string {
  const percent = value * 100;
  const sliver = percent > 1e-6 && percent < 0.5 * 10 ** -digits;
  return `${sliver ? percent.toPrecision(1) : percent.toFixed(digits)}%`;
}
