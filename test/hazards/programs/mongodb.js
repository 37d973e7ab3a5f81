// DRIVER names the copy of the MongoDB driver.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { isolate } from 'forkall';
import { inChild, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { connectionFindings, disconnected, losses } from './observe.js';

const require = createRequire(import.meta.url);
const name = `c${process.pid}`;

function withCollection(task) {
  return async () => {
    const client = new (require(process.env.DRIVER ?? 'mongodb').MongoClient)(process.env.MONGODB_URL);
    const collection = client.db().collection(name);
    await collection.insertOne({ by: 'start' });
    await task(collection, client);
    await client.close();
  };
}

const writers = async (cursor) => (await cursor).map(({ by }) => by).join();
const stored = (collection) => writers(collection.find().toArray());

/** Children, the parent, a grandchild and an isolated task each write once, and are told that they have. */
async function writeInEach(write, read) {
  async function assertStored(expected) {
    const found = await read();
    assert.equal(found, expected, `Only these writes were stored: ${found}.`);
  }
  await inChild(() => write('child'));
  await write('parent');
  await assertStored('start,child,parent');
  await inChild(async () => (await write('second'), inChild(() => write('grandchild'))));
  await isolate(() => write('task'));
  await assertStored('start,child,parent,second,grandchild,task');
}

const insertInEach = (collection) =>
  writeInEach(
    async (by) => assert.ok((await collection.insertOne({ by })).acknowledged),
    () => stored(collection),
  );

scenarios({
  'every acknowledged write is stored': withCollection(insertInEach),

  async 'every write through mongoose is stored, and it stays connected'() {
    const mongoose = require('mongoose');
    const Model = mongoose.model(name, new mongoose.Schema({ by: String }));
    await mongoose.connect(process.env.MONGODB_URL);
    await Model.create({ by: 'start' });
    await writeInEach(
      async (by) => void (await Model.create({ by })),
      () => writers(Model.find()),
    );
    assert.equal(await inChild(async () => (await Model.findOne(), mongoose.connection.readyState)), 1);
    await mongoose.disconnect();
  },

  'so are those of a client that was closed before the fork': withCollection(async (collection, client) => {
    await client.close();
    await writeInEach(
      async (by) => (await client.connect(), void (await collection.insertOne({ by }))),
      () => stored(collection),
    );
  }),

  'an update answers with its own document': withCollection(async (collection) => {
    const options = { upsert: true, returnDocument: 'after', includeResultMetadata: false };
    const update = async (by) => (await collection.findOneAndUpdate({ by }, { $inc: { n: 1 } }, options)).by;
    assert.equal(await inChild(() => update('child')), 'child');
    assert.equal(await update('parent'), 'parent', "The parent got the child's document.");
  }),

  "a child can neither use nor end its parent's transaction": withCollection(async (collection, client) => {
    const session = client.startSession();
    session.startTransaction();
    await collection.insertOne({ by: 'parent' }, { session });
    await inChild(async () => {
      const told = await losses();
      const write = collection.insertOne({ by: 'child' }, { session });
      await assert.rejects(write, disconnected, "The child wrote in its parent's transaction.");
      assert.match(told.join(), /MongoDB transaction is open at the fork/);
      await assert.rejects(session.commitTransaction(), disconnected);
      await session.endSession();
      assert.equal(await stored(collection), 'start');
      await client.close();
    });
    assert.match(connectionFindings()[0], /^error: An open MongoDB transaction/);
    await session.commitTransaction();
    await session.endSession();
    assert.equal(await stored(collection), 'start,parent');
  }),

  "a child neither reads from nor closes its parent's cursor": withCollection(async (collection, client) => {
    await collection.insertMany(['a', 'b', 'c'].map((by) => ({ by })));
    const cursor = collection.find({}, { batchSize: 1 });
    await cursor.next();
    await inChild(async () => {
      await assert.rejects(cursor.next(), disconnected);
      await client.close();
    });
    assert.equal(await writers(cursor.toArray()), 'a,b,c');
  }),

  'a change stream goes on in both': withCollection(async (collection) => {
    const [stream, seen] = [collection.watch(), []];
    stream.on('change', ({ fullDocument }) => seen.push(fullDocument.by));
    await until(() => stream.resumeToken);
    await inChild(async () => {
      await collection.insertOne({ by: 'child' });
      await until(() => seen.includes('child'));
    });
    await until(() => seen.length > 0);
    assert.deepEqual(seen, ['child']);
    await stream.close();
  }),

  'writes that are under way at the fork are made once': withCollection(async (collection) => {
    const increment = () => collection.updateOne({ by: 'start' }, { $inc: { n: 1 } });
    const work = Promise.all(Array.from({ length: 20 }, increment));
    await inChild(async () => void (await work.catch(() => {}), await increment()));
    await work;
    assert.equal((await collection.findOne()).n, 21);
  }),
});
