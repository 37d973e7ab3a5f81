// The cluster set-ups that four packages document, with forkall/cluster and, as the control, without.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, test, type TestContext } from 'node:test';
import { io, type Socket } from 'socket.io-client';
import { DEADLINE, FLAG, mainNodes, startPrimary } from './primary.ts';
import { isFork } from './programs/processes.js';

const WORKERS = 3;
const options = { timeout: DEADLINE };

/** On a new connection each time. */
const ask = async (port: number) =>
  text((await once(get({ host: '127.0.0.1', port, agent: false }), 'response'))[0]);

const nextEvent = (socket: Socket, event: string) =>
  new Promise<unknown>((resolve) => socket.once(event, resolve));

for (const node of mainNodes) {
  for (const flags of [FLAG, []]) {
    async function start(t: TestContext, name: string) {
      const primary = startPrimary(t, node, [...flags, `set-ups/${name}.cjs`], {
        FORKALL_DEBUG_SHARING: '1',
      });
      const workers = await primary.numbersAfter('worker', WORKERS);
      assert.equal(workers.filter(isFork).length, flags === FLAG ? WORKERS - 1 : 0, primary.output());
      return { ...primary, workers, port: async () => (await primary.numbersAfter('port', 1))[0]! };
    }

    describe(`Node ${node.major}, with ${flags.at(-1) ?? 'plain node:cluster'}`, () => {
      test(
        "socket.io's sessions stick, and a broadcast reaches all workers, a replacement too",
        options,
        async (t) => {
          const primary = await start(t, 'socket-io');
          const url = `http://127.0.0.1:${await primary.port()}`;
          async function checkBroadcast(workers: number[]): Promise<void> {
            const clients = new Map<number, Socket>();
            for (let count = 0; clients.size < workers.length; count++) {
              assert.ok(count < 30, `Only ${[...clients.keys()]} were reached.\n${primary.output()}`);
              // The default client begins with polling, which fails unless each request reaches the same worker.
              const client = io(url, { forceNew: true, reconnection: false, timeout: DEADLINE });
              t.after(() => client.close());
              // It also fails if its second request gets to the primary before the worker's word of the session.
              const pid = await Promise.race([client.emitWithAck('who'), nextEvent(client, 'connect_error')]);
              if (typeof pid === 'number') clients.set(pid, client);
              else t.diagnostic(`A handshake failed: ${pid}`);
            }
            assert.deepEqual([...clients.keys()].sort(), workers.toSorted());
            const heard = [...clients.values()].map((client) =>
              Promise.race([nextEvent(client, 'shouted'), nextEvent(client, 'disconnect')]),
            );
            clients.get(workers[0]!)!.emit('shout', Buffer.from('bytes'));
            assert.deepEqual(
              await Promise.all(heard),
              workers.map(() => Buffer.from('bytes')),
            );
          }
          await checkBroadcast(primary.workers);
          process.kill(primary.workers[0]!, 'SIGKILL');
          const workers = (await primary.numbersAfter('worker', WORKERS + 1)).slice(1);
          assert.equal(isFork(workers.at(-1)!), flags === FLAG);
          await checkBroadcast(workers);
        },
      );

      test("prom-client's aggregator counts each worker once", options, async (t) => {
        const primary = await start(t, 'prom-client');
        const metrics = await ask(await primary.port());
        assert.match(metrics, /^starts_total 3$/m);
        assert.match(metrics, /^process_cpu_seconds_total \d/m);
        const pids = [1, 2, 3].map((id) =>
          Number(new RegExp(`^pid{id="${id}"} (\\d+)$`, 'm').exec(metrics)?.[1]),
        );
        assert.deepEqual(pids.sort(), primary.workers.toSorted());
      });

      test('log4js has each line of each worker once, under its pid', options, async (t) => {
        const { output, workers } = await start(t, 'log4js');
        const linesOf = (pid: number) => output().match(new RegExp(`(?<=^logged by ${pid}: ).*`, 'gm'));
        const lines = workers.map((pid) => linesOf(pid)!.join().replace(`worker ${pid}`, 'worker'));
        assert.deepEqual(
          lines.sort(),
          [1, 2, 3].map((id) => `loading,id ${id},worker`),
        );
      });

      test('rate-limiter-flexible has one limit for all workers', options, async (t) => {
        const primary = await start(t, 'rate-limiter');
        const answers: string[][] = [];
        const pids = () => new Set(answers.map(([, pid]) => pid));
        while (answers.length < 9 || (pids().size < WORKERS && answers.length < 100))
          answers.push((await ask(await primary.port())).split(' '));
        const verdicts = answers.map(([verdict]) => verdict);
        assert.deepEqual(
          verdicts,
          answers.map((_, index) => (index < 5 ? 'allowed' : 'refused')),
        );
        assert.equal(pids().size, WORKERS);
      });
    });
  }
}
