// Which worker gets a connection, in orders of events that real workers give only by chance.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { Dispatcher } from '../../dist/serve/monitor/listeners/dispatcher.js';
import { HandoffQueue } from '../../dist/serve/monitor/listeners/handoff-queue.js';

const KEY = 'server';

function startPool(t: TestContext) {
  const clock = { now: 0 };
  t.mock.method(performance, 'now', () => clock.now);
  const dispatcher = new Dispatcher();
  const [quick, slow] = [addWorker(dispatcher), addWorker(dispatcher)];
  /** Only the quick worker answers. Returns how many each has been sent in all. */
  function burst(count: number, staysOpen: boolean): number[] {
    for (let index = 0; index < count; index++) dispatcher.dispatch(KEY, { close() {} } as never);
    quick.takeAll(staysOpen);
    return [quick.sent.length, slow.sent.length];
  }
  return { clock, burst };
}

function addWorker(dispatcher: Dispatcher) {
  const sent: number[] = [];
  const proc = { keys: new Set([KEY]), once() {}, trySend: ({ id }: { id: number }) => sent.push(id) > 0 };
  const load = { connections: 0 };
  const worker = {
    state: 'serving',
    process: proc,
    load,
    handoffs: new HandoffQueue(proc as never),
  } as never;
  dispatcher.add(worker);
  let taken = 0;
  function takeAll(staysOpen: boolean): void {
    while (taken < sent.length) {
      load.connections = staysOpen ? taken + 1 : 1;
      dispatcher.onAnswer(worker, { type: 'took', id: sent[taken++] } as never);
    }
  }
  return { sent, takeAll };
}

test('short connections do not wait behind a slow worker', (t) => {
  assert.deepEqual(startPool(t).burst(40, false), [39, 1]);
});

test('a burst of connections that stay open is spread over slow workers too', (t) => {
  const [quick, slow] = startPool(t).burst(40, true);
  assert.equal(quick! + slow!, 40);
  assert.ok(quick! - slow! <= 2, `They got ${quick} and ${slow}.`);
});

test('a worker that has taken none for 100 ms gets no more', (t) => {
  const { clock, burst } = startPool(t);
  assert.deepEqual(burst(2, true), [1, 1]);
  clock.now += 101;
  assert.deepEqual(burst(38, true), [39, 1]);
});
