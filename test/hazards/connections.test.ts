import { existsSync } from 'node:fs';
import { describe, test } from 'node:test';
import { compileAddon } from '../helpers/compile.ts';
import { systemNode, usualNode } from '../helpers/nodes.ts';
import { testScenarios } from '../helpers/scenarios.ts';
import { optional } from '../helpers/tools.ts';
import { program, testControls, testOn, without } from './suite.ts';
import { withDatabases } from './databases.ts';

const native = { CLIENT_ADDON: compileAddon(new URL('native/client.c', import.meta.url)) };
testScenarios(program('native.js'), { env: native });
testControls(program('native.js'), native, [
  [
    'it is named before the fork and in the child, and no byte leaves the child',
    without('native-connections'),
    /The child was told: \[\]/,
  ],
]);

await withDatabases(['postgres', 'redis', 'mariadb'], (databases) => {
  const env = { ...databases, NODE_EXTRA_CA_CERTS: databases.TLS_CERT };

  testScenarios(program('connections.js'), { env });
  testControls(program('connections.js'), env, [
    ['pg.Pool', without('connections'), /In the child: Error: write EPIPE/],
    [
      'a bare pg.Client points to forkAware, and its end() does not reach the server',
      without('connections'),
      /EPIPE[^]*Emitted 'error' event on Client/,
    ],
    [
      'a client sees EOF when the parent closes its connection, while a child lives',
      { KEEP_CONNECTION: '1' },
      /The child holds the connection open/,
    ],
  ]);

  testScenarios(program('owners.js'), { env });
  testControls(program('owners.js'), env, [
    ["an owner that listens only for 'error'", without('connections'), /The owner connected 0 times/],
  ]);

  describe('clients.js', () => testOn(usualNode.path, program('clients.js'), env));
  testControls(program('clients.js'), env, [
    [
      'a mysql connection that is made again when it is lost, as its manual says',
      without('packages'),
      /Cannot enqueue Query after fatal error/,
    ],
  ]);

  const checkedOut = "a checked-out client's lock stays the parent's, and the child is told";
  testScenarios(program('pg.js'), { env });
  testControls(program('pg.js'), env, [[checkedOut, without('packages'), /The child was not told/]]);

  describe('pg.js through libpq', () => {
    if (existsSync(new URL('node_modules/libpq/build/Release/addon.node', import.meta.url)))
      return testOn(systemNode, program('pg.js'), { ...env, PG_NATIVE: '1' });
    void test('pg-native', { skip: optional("needs libpq's headers, from Debian's libpq-dev, at set-up") });
  });
});
