import assert from 'node:assert/strict';
import { createECDH, createHash } from 'node:crypto';
import { test } from 'node:test';
import { Drbg, type DrbgOptions } from 'forkall/random';

const fixed = (options: DrbgOptions = {}) =>
  new Drbg({ entropy: (bytes) => Buffer.alloc(bytes, 7), nonce: Buffer.alloc(16, 9), ...options });

// RFC 6979 derives an ECDSA nonce k with HMAC_DRBG. Appendix A.2.5 gives r, the x coordinate of kG, for each hash.
const SIGNATURES = {
  sha256: 'efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716',
  sha384: '0eafea039b20e9b42309fb1d89e213057cbf973dc0cfc8f129edddc800ef7719',
  sha512: '8496a60b5e9b47c825488827e0495b0e3fa109ec4568fd3f8d1097678eb97f00',
};
for (const hash of ['sha256', 'sha384', 'sha512'] as const) {
  test(`${hash} agrees with RFC 6979`, () => {
    const key = Buffer.from('c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721', 'hex');
    const nonce = createHash(hash).update('sample').digest().subarray(0, 32);
    const curve = createECDH('prime256v1');
    curve.setPrivateKey(new Drbg({ hash, entropy: () => key, nonce }).generate(32));
    assert.equal(curve.getPublicKey('hex').slice(2, 66), SIGNATURES[hash]);
  });
}

test('generators differ by default, also on one entropy source', () => {
  assert.notDeepEqual(new Drbg().generate(16), new Drbg().generate(16));
  assert.notDeepEqual(fixed({ nonce: undefined }).generate(16), fixed({ nonce: undefined }).generate(16));
});

test('the source is asked for entropy alone, once for each seed', () => {
  const asked: number[] = [];
  const drbg = new Drbg({ entropy: (bytes) => (asked.push(bytes), Buffer.alloc(bytes)) });
  drbg.generate(1);
  drbg.generate(1);
  assert.deepEqual([asked, drbg.reseedCount], [[32], 0]);
  drbg.reseed();
  assert.deepEqual([asked, drbg.reseedCount], [[32, 32], 1]);
});

test('a seed serves exactly reseedInterval requests', () => {
  const drbg = fixed({ reseedInterval: 3 });
  const counts = Array.from({ length: 7 }, () => (drbg.generate(1), drbg.reseedCount));
  assert.deepEqual(counts, [0, 0, 0, 1, 1, 1, 2]);
});

test('input given to reseed changes what follows', () => {
  const [one, other] = [fixed(), fixed()];
  one.reseed(Buffer.from('a'));
  other.reseed(Buffer.from('b'));
  assert.notDeepEqual(one.generate(16), other.generate(16));
});

test('in a chain, a reseed reaches the root only with prediction resistance', () => {
  for (const predictionResistance of [false, true]) {
    const root = new Drbg({ predictionResistance });
    const middle = new Drbg({ predictionResistance, entropy: (bytes) => root.generate(bytes) });
    const leaf = new Drbg({ predictionResistance, entropy: (bytes) => middle.generate(bytes) });
    const before = [root, middle, leaf].map((drbg) => drbg.reseedCount);
    leaf.reseed();
    const added = [root, middle, leaf].map((drbg, index) => drbg.reseedCount - before[index]!);
    assert.deepEqual(added, predictionResistance ? [1, 1, 1] : [0, 0, 1]);
  }
});

test('output has the length asked for and a buffer of its own', () => {
  const longest = fixed().generate(65_536);
  for (const bytes of [0, 1, 31, 32, 33, 1000]) {
    const output = fixed().generate(bytes);
    assert.deepEqual(output, longest.subarray(0, bytes));
    assert.equal(output.buffer.byteLength, bytes);
  }
});

test('a source that fails gives an error and leaves the state as it was', () => {
  const cause = new Error('unplugged');
  const faults = [() => assert.fail(cause), () => Buffer.alloc(31), () => 'secret'.repeat(9), async () => {}];
  for (const fault of faults as (() => Uint8Array)[]) {
    assert.throws(() => new Drbg({ entropy: fault }), { code: 'ERR_DRBG_ENTROPY' });
    let broken = false;
    const drbg = fixed({
      predictionResistance: true,
      entropy: () => (broken ? fault() : Buffer.alloc(32, 7)),
    });
    broken = true;
    assert.throws(() => drbg.generate(16), { code: 'ERR_DRBG_ENTROPY', message: /^(?!.*secret)/ });
    assert.throws(() => drbg.reseed(), { code: 'ERR_DRBG_ENTROPY' });
    assert.equal(drbg.reseedCount, 0);
    broken = false;
    assert.deepEqual(drbg.generate(16), fixed({ predictionResistance: true }).generate(16));
  }
  assert.throws(() => new Drbg({ entropy: () => assert.fail(cause) }), { cause });
});

test('the limits of the standard hold', () => {
  const code = 'ERR_OUT_OF_RANGE';
  for (const bytes of [65_537, -1, 1.5, NaN]) assert.throws(() => fixed().generate(bytes), { code });
  for (const reseedInterval of [0, 2 ** 48 + 1]) assert.throws(() => fixed({ reseedInterval }), { code });
  assert.throws(() => fixed({ nonce: Buffer.alloc(15) }), { code, message: /nonce/ });
  // Untouched, so it takes no memory.
  const huge = new Uint8Array(2 ** 31);
  assert.throws(() => fixed({ personalization: huge }), { code });
  assert.throws(() => fixed().generate(1, huge), { code });
  assert.throws(() => fixed().reseed(huge), { code });
});

test('a bad option is named', () => {
  const bad = { hash: 'md5', entropy: 1, nonce: 'x', personalization: [], predictionResistance: 1, typo: 1 };
  for (const [name, value] of Object.entries({ ...bad, reseedInterval: '1' })) {
    assert.throws(() => new Drbg({ [name]: value }), { name: 'TypeError', message: new RegExp(name) });
  }
  assert.throws(() => fixed().generate(1, 'x' as never), /additionalInput/);
});
