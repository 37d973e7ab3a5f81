import { setTimeout as delay } from 'node:timers/promises';
import { launch, type Site } from './server.ts';

/** A replica set of one member, which is enough for transactions, retryable writes and change streams. */
export async function startMongodb(site: Site): Promise<Record<string, string>> {
  const command = [
    ...'mongod --replSet test --bind_ip 127.0.0.1 --nounixsocket --oplogSize 64 --quiet'.split(' '),
    ...'--wiredTigerCacheSizeGB 0.25 --setParameter diagnosticDataCollectionEnabled=false'.split(' '),
    `--dbpath=${site.folder}`,
  ];
  const [port] = await launch(site, 1, ([port]) => [...command, `--port=${port}`], {
    ready: /Waiting for connections/,
    stopSignal: 'SIGKILL',
  });
  await initiate(`127.0.0.1:${port}`);
  return { MONGODB_PORT: port!, MONGODB_URL: `mongodb://127.0.0.1:${port}/test?replicaSet=test` };
}

export async function connectToMongodb(url: string) {
  const { MongoClient } = await import('mongodb');
  return MongoClient.connect(url, { directConnection: true });
}

async function initiate(host: string): Promise<void> {
  const client = await connectToMongodb(`mongodb://${host}`);
  try {
    const admin = client.db('admin');
    await admin.command({ replSetInitiate: { _id: 'test', members: [{ _id: 0, host }] } });
    const deadline = Date.now() + 120_000;
    while (!(await admin.command({ hello: 1 })).isWritablePrimary) {
      if (Date.now() > deadline) throw new Error('mongod did not become the primary of its replica set.');
      await delay(50);
    }
  } finally {
    await client.close();
  }
}
