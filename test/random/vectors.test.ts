import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Drbg } from 'forkall/random';
import { root } from '../helpers/nodes.ts';
import { optional } from '../helpers/tools.ts';

/** The values of each field, in order: some occur twice in a case. */
type Case = Record<string, Buffer[] | undefined>;

function readCases(path: string): Case[] {
  const blocks = readFileSync(path, 'latin1').split(/^COUNT = \d+/m);
  return blocks.slice(1).map((block) => {
    const fields: Case = {};
    for (const [, name, hex] of block.matchAll(/^(\w+) = ?([0-9a-f]*)/gm)) {
      (fields[name!] ??= []).push(Buffer.from(hex!, 'hex'));
    }
    return fields;
  });
}

for (const [kind, reseeds] of Object.entries({ no_reseed: 0, pr_false: 1, pr_true: 2 })) {
  const path = join(root, `../shared/vectors/HMAC_DRBG.SHA-256.${kind}.rsp`);
  const skip = !existsSync(path) && optional(`the NIST CAVP vectors are not at ${path}`);
  test(`the 240 NIST cases of ${kind}`, { skip }, () => {
    const cases = readCases(path);
    assert.equal(cases.length, 240);
    for (const [index, fields] of cases.entries()) {
      const entropy = [fields.EntropyInput, fields.EntropyInputReseed, fields.EntropyInputPR].flatMap(
        (values) => values ?? [],
      );
      const drbg = new Drbg({
        entropy: () => entropy.shift()!,
        nonce: fields.Nonce![0],
        personalization: fields.PersonalizationString![0],
        predictionResistance: kind === 'pr_true',
      });
      if (kind === 'pr_false') drbg.reseed(fields.AdditionalInputReseed![0]);
      const expected = fields.ReturnedBits![0]!;
      const [, second] = fields.AdditionalInput!.map((input) => drbg.generate(expected.length, input));
      assert.deepEqual(second, expected, `case ${index}`);
      assert.equal(drbg.reseedCount, reseeds);
      assert.equal(entropy.length, 0);
    }
  });
}
