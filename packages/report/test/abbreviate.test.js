import { expect } from 'chai';
import fc from 'fast-check';
import { abbreviate } from '../dist/index.js';
import { table, unstyled } from '../dist/text/index.js';

const hosts = ['eu-west', 'us-east'].flatMap((region) =>
  ['01', '02', '12'].map((n) => `cache-production-${region}-${n}.storage.internal.example.com`),
);

describe('abbreviate', () => {
  it('keeps the words in which a name differs from the others', () => {
    expect(abbreviate(hosts[1], 18, hosts)).to.equal('cache-…eu…02…e.com');
    expect(abbreviate('node-1', 6, hosts)).to.equal('node-1');
  });

  it('keeps both ends of a name that stands alone', () => {
    expect(abbreviate('abcdefghijklmnop', 7)).to.equal('abc…nop');
  });

  it('keeps numbered names apart, wherever the number is', () => {
    const part = fc.string({ unit: fc.constantFrom(...'ab.-é😀'), maxLength: 60 });
    const numbers = fc.uniqueArray(fc.nat(999), { minLength: 2, maxLength: 30 });
    fc.assert(
      fc.property(
        part,
        numbers,
        part,
        fc.integer({ min: 7, max: 30 }),
        (head, some, tail, width) => {
          const names = some.map((n) => `${head}${String(n).padStart(3, '0')}${tail}`);
          const short = names.map((name) => abbreviate(name, width, names));
          expect(new Set(short).size).to.equal(names.length);
          for (const name of short) expect([...name].length).to.be.at.most(width);
        },
      ),
    );
  });

  it("tells the names in a terminal's table apart, across its columns", () => {
    const rows = table(
      ['from', 'to'],
      hosts.slice(1).map((host) => [hosts[0], host]),
    ).slice(1);
    expect(new Set(rows.flatMap((row) => unstyled(row).split(/ +/))).size).to.equal(hosts.length);
  });
});
