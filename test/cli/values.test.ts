import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  parseAddress,
  parseDuration,
  parseInstances,
  parseRequestCounts,
  parseSize,
} from '../../dist/cli/values.js';

function check(parse: (text: string) => unknown, accepted: [string, unknown][], refused: string[]): void {
  for (const [text, value] of accepted) assert.deepEqual(parse(text), value, text);
  for (const text of refused) assert.throws(() => parse(text), /Give /, text);
}

test('times', () => {
  check(
    parseDuration,
    [
      ['30s', 30_000],
      ['500ms', 500],
      ['1.5 min', 90_000],
      ['1m30s', 90_000],
      [' 2H ', 7_200_000],
      ['0', 0],
    ],
    ['', '30', '-1s', 's', '1x', '1s!', '1.2.3s', '1y', '1,5s'],
  );
});

test('sizes', () => {
  const half = 512 * 2 ** 20;
  check(
    parseSize,
    [
      ['512M', half],
      ['512mb', half],
      ['512 MiB', half],
      ['512Mi', half],
      ['0.5G', half],
      [String(half), half],
    ],
    ['', '512', '-1G', 'M', '1,5G', '5 apples'],
  );
});

test('counts of requests', () => {
  check(
    parseRequestCounts,
    [
      ['1000', [1000]],
      ['5, 50,off', [5, 50, Infinity]],
    ],
    ['', '0', '1,000', '1e3'],
  );
});

test('addresses', () => {
  const on = (host: string) => ({ host, port: 9090 });
  check(
    parseAddress,
    [
      ['9090', on('127.0.0.1')],
      [':9090', on('127.0.0.1')],
      ['0.0.0.0:9090', on('0.0.0.0')],
      ['[::1]:9090', on('::1')],
    ],
    ['', 'host', '65536', '::1:9090', 'http://host:9090'],
  );
});

test('a value of millions of characters is refused, where quadratic time would never end', () => {
  for (const parse of [parseDuration, parseSize, parseRequestCounts, parseAddress, parseInstances]) {
    for (const filler of ['1', '1.', '1 ', '1s', 'a', '1-', '[']) {
      assert.throws(() => parse(filler.repeat(2e6)), /Give /, `${parse.name} ${filler}`);
    }
  }
});
