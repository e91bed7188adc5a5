import { byteRate, formatBytesIn, rateLimit, size, unitsOfRate, unitsOfSize } from '@ringlab/base';
import { expect } from 'chai';

describe('a rate', () => {
  const spellings = [
    [1.25e9, 'bits', '10Gb 10Gb/s 10Gbit 10gbit 10GBit/s 10Gbits/sec 10Gbps 10gbps 10000Mb'],
    [1e10, 'decimal', '10GB 10gb 10gb/s 10GB/s 10GBps 10G 10g'],
    [2 ** 30, 'binary', '1GiB 1gib 1GiB/s 1GiBps 1073741824'],
    [2 ** 27, 'bits', '1Gib 1Gibit'],
  ];
  for (const [bytes, units, texts] of spellings) {
    it(`of ${bytes} bytes a second may be written ${texts}`, () => {
      for (const text of texts.split(' ')) {
        expect([byteRate.parse(text), unitsOfRate(text)], text).to.eql([bytes, units]);
      }
    });
  }

  it('is refused if it may be bits or bytes, or is under a byte', () => {
    for (const text of ['10GBPS', '4bit', 'Gbit', '10Gps']) {
      expect(byteRate.parse(text), text).to.equal(undefined);
    }
  });
});

describe('a limit on a rate', () => {
  it('is a rate, or "unlimited" in any letter case', () => {
    const limits = ['1kB', 'unlimited', 'UNLIMITED', 'Unlimited', 'none'].map(rateLimit.parse);
    expect(limits).to.eql([1000, Infinity, Infinity, Infinity, undefined]);
  });
});

describe('a size', () => {
  it('is in bytes in any letter case', () => {
    expect([size.parse('2Tb'), unitsOfSize('2Tb')]).to.eql([2e12, 'decimal']);
  });

  it('can be written in the units that it was given in', () => {
    const written = ['binary', 'decimal', 'bits'].map((units) => formatBytesIn(units, 1.25e9));
    expect(written).to.eql(['1.2 GiB', '1.3 GB', '10.0 Gbit']);
    expect(formatBytesIn('decimal', 999_960)).to.equal('1.0 MB');
  });
});
