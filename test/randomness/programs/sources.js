// Every source of ids, by the repair that it depends on. This does not import forkall.
import crypto from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { isMainThread } from 'node:worker_threads';

const require = createRequire(import.meta.url);

const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** The time and the sequence number of a v7 UUID. */
const withoutRandomBits = (id) => (BigInt(`0x${id.replaceAll('-', '')}`) >> 42n).toString(16);

/** Joins several short values, which alone might be equal by chance. */
async function several(count, draw) {
  const values = [];
  while (values.length < count) values.push(await draw());
  return values.join();
}

/** Each of the packages, under import and under require. */
async function copiesOf(...names) {
  const copies = [];
  for (const name of names)
    copies.push([`import ${name}`, await import(name)], [`require ${name}`, require(name)]);
  return copies;
}

async function masksOf(WebSocket) {
  const socket = new WebSocket(process.env.MOCK_WEBSOCKET);
  const next = (type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));
  await next('open');
  const masks = await several(2, async () => (socket.send('?'), (await next('message')).data));
  socket.close();
  await once(socket, 'close');
  return masks;
}

const groups = {
  openssl: () => ({
    randomBytes: () => hex(crypto.randomBytes(16)),
    'randomBytes on the thread pool': async () => hex(await promisify(crypto.randomBytes)(16)),
    getRandomValues: () => hex(crypto.getRandomValues(new Uint8Array(16))),
    'a private key': () => crypto.createECDH('prime256v1').generateKeys('hex'),
  }),

  'math-random'() {
    const { random } = Math;
    const inContext = () => vm.runInNewContext('() => Math.random()');
    const [older, newer] = [inContext(), inContext()];
    const unused = Array.from({ length: 4 }, inContext);
    return {
      'Math.random': () => Math.random(),
      'a captured Math.random': () => random(),
      'Math.random after its cache has run out': () => Array.from({ length: 200 }, random).at(-1),
      'an older vm context': older,
      'a newer vm context': newer,
      'a vm context that has drawn nothing': () => unused.pop()(),
      'a vm context made later': () => inContext()(),
    };
  },

  'crypto-caches'() {
    const { randomInt, randomUUID, randomUUIDv7 } = crypto;
    return {
      randomUUID: () => crypto.randomUUID(),
      'a captured randomUUID': () => randomUUID(),
      "WebCrypto's randomUUID": () => globalThis.crypto.randomUUID(),
      ...(randomUUIDv7 && { randomUUIDv7: () => randomUUIDv7().slice(14) }),
      randomInt: () => randomInt(2 ** 48 - 1),
      'randomInt with a callback': () => promisify(randomInt)(2 ** 48 - 1),
      "uuid's v4": () => require('uuid').v4(),
    };
  },

  async 'dns-ids'() {
    const dns = require('node:dns');
    const servers = [process.env.MOCK_DNS];
    dns.setServers(servers);
    const captured = dns.resolve4;
    // From here on the captured function has a channel that nothing else refers to.
    dns.setServers(servers);
    const [own, promised] = [new dns.Resolver(), new dns.promises.Resolver()];
    for (const resolver of [own, promised]) resolver.setServers(servers);
    const ids = (resolve) => () => several(4, () => resolve('ids.test'));
    return {
      'dns.resolve4': ids(promisify(dns.resolve4)),
      'a captured resolve4': ids(promisify(captured)),
      'a Resolver': ids(promisify(own.resolve4.bind(own))),
      'a promises Resolver': ids(promised.resolve4.bind(promised)),
    };
  },

  // Node 20 needs --experimental-websocket.
  websocket: () => ({ WebSocket: () => masksOf(WebSocket) }),

  undici: () => ({ undici: () => masksOf(require('undici').WebSocket) }),

  async ws() {
    const copies = await copiesOf('ws');
    return Object.fromEntries(copies.map(([name, { WebSocket }]) => [name, () => masksOf(WebSocket)]));
  },

  async nanoid() {
    const sources = {};
    // A Worker with nanoid 6 searches its heap in every child, which is too slow to do a hundred times.
    const versions = ['nanoid3', 'nanoid', ...(isMainThread || !process.env.LARGE_FAMILY ? ['nanoid6'] : [])];
    for (const [name, { nanoid, customAlphabet }] of await copiesOf(...versions)) {
      const digits = customAlphabet('0123456789', 20);
      sources[name] = () => nanoid();
      sources[`${name}, customAlphabet`] = () => digits();
    }
    return sources;
  },

  async uuid() {
    const sources = {};
    for (const [name, uuid] of await copiesOf('uuid8', 'uuid9', 'uuid11', 'uuid')) {
      sources[`${name}, v1`] = () => uuid.v1();
      // Version 14 has no pool, so all it could repeat of a v7 is the sequence number.
      if (name.endsWith('uuid')) {
        sources[`${name}, v7`] = () => (process.env.LARGE_FAMILY ? uuid.v7() : withoutRandomBits(uuid.v7()));
        continue;
      }
      sources[`${name}, v4 from the pool`] = () => uuid.v4({});
      if (uuid.v6) sources[`${name}, v6`] = () => uuid.v6();
      if (uuid.v7) sources[`${name}, v7`] = () => uuid.v7();
    }
    return sources;
  },

  async bson() {
    const copies = await copiesOf('bson6', 'bson');
    const mongoose = require('mongoose');
    const Model = mongoose.model('Thing', new mongoose.Schema({}, { autoCreate: false, autoIndex: false }));
    return {
      ...Object.fromEntries(copies.map(([name, { ObjectId }]) => [name, () => new ObjectId().toHexString()])),
      'a mongoose document': () => new Model().id,
      "mongoose's driver": () => new mongoose.mongo.ObjectId().toHexString(),
    };
  },
};

/** Loads the sources of these repairs. Returns a function that draws a value from each. */
export async function loadSources(repairs) {
  // Otherwise ids that hold the time would differ by luck.
  const now = Date.now();
  Date.now = () => now;
  const sources = [];
  for (const repair of repairs) sources.push(...Object.entries(await groups[repair]()));
  return async () => {
    const values = {};
    for (const [name, draw] of sources) values[name] = String(await draw());
    return values;
  };
}
