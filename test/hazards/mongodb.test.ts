import { describe, test } from 'node:test';
import { nodes, usualNode } from '../helpers/nodes.ts';
import { runScenario } from '../helpers/scenarios.ts';
import { program, testControls, testOn, without } from './suite.ts';
import { withDatabases } from './databases.ts';

const mongodb = program('mongodb.js');
const stored = 'every acknowledged write is stored';
const mongoose = 'every write through mongoose is stored, and it stays connected';

await withDatabases(['mongodb'], (env) => {
  for (const DRIVER of ['mongodb5', 'mongodb', 'mongodb7']) {
    // mongoose has a driver of its own.
    const applies = (name: string) => name !== mongoose || DRIVER === 'mongodb';
    describe(DRIVER, () => testOn(usualNode.path, mongodb, { ...env, DRIVER }, applies));
  }

  for (const { major, path } of nodes.filter((node) => node !== usualNode))
    test(`${stored} on Node ${major}`, async () => void (await runScenario(path, mongodb, stored, { env })));

  testControls(mongodb, env, [
    [stored, without('mongodb'), /Only these writes were stored: start,child\./],
    // Both have the same ObjectId too, which shows if the pool gives them different sessions.
    [mongoose, without('packages'), /Only these writes were stored: start,child\.|E11000 duplicate key/],
    ['an update answers with its own document', without('mongodb'), /The parent got the child's document/],
    [
      "a child can neither use nor end its parent's transaction",
      without('mongodb'),
      /The child wrote in its parent's transaction/,
    ],
  ]);
});
