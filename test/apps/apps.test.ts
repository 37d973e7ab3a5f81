// Real applications give the same answers under `forkall serve` as under node:cluster, and no id twice.
import assert from 'node:assert/strict';
import { text } from 'node:stream/consumers';
import { after, before, describe, test, type TestContext } from 'node:test';
import { lacksDatabases, startDatabases, type Databases } from '../helpers/databases.ts';
import { freePorts } from '../helpers/databases/server.ts';
import { nodes, type NodeBinary } from '../helpers/nodes.ts';
import { primary, supervise } from '../helpers/supervisor.ts';
import { eventually } from '../helpers/wait.ts';
import { get, open } from '../serve/helpers/client.ts';
import { serve } from '../serve/helpers/service.ts';
import { apps, type App, type CheckAnswer } from './apps.ts';
import { startCollector, type Span } from './collector.ts';

const WORKERS = 2;
const CHECKS_OF_EACH = 5;
/** The other versions only start the app. */
const THOROUGH_NODE = nodes.find(({ major }) => major === 24) ?? nodes[0]!;

/** Asks one service again and again, and remembers every id that it has seen. */
class Visitor {
  readonly #ids = new Set<string>();
  readonly #spans: Span[];
  readonly #pids = new Set<number>();
  readonly port: number;

  constructor(port: number, spans: Span[]) {
    this.port = port;
    this.#spans = spans;
  }

  /** Until so many workers that it has not met have answered. Returns their pids. */
  async meet(newcomers: number): Promise<number[]> {
    const answers: CheckAnswer[] = [];
    const fresh = () => [...Map.groupBy(answers, ({ pid }) => pid)].filter(([pid]) => !this.#pids.has(pid));
    await eventually(
      async () => {
        answers.push(...(await Promise.all(Array.from({ length: WORKERS + 1 }, () => this.#check()))));
        return fresh().filter(([, own]) => own.length >= CHECKS_OF_EACH).length >= newcomers;
      },
      () => `${newcomers} new workers to answer`,
    );
    await Promise.all(Array.from({ length: 2 * WORKERS }, () => this.#readNotes()));
    await this.#expectSpans(answers.flatMap(({ once = [] }) => once));
    const pids = fresh().map(([pid]) => pid);
    for (const pid of pids) this.#pids.add(pid);
    return pids;
  }

  async #check(): Promise<CheckAnswer> {
    const token = crypto.randomUUID();
    const answer = (await get({ port: this.port, path: `/check?token=${token}` })) as unknown as CheckAnswer;
    assert.equal(answer.echo, token);
    assert.ok(answer.unique.length > 0);
    for (const id of answer.unique) {
      assert.match(id, /^[\w-]{16,}$/);
      assert.ok(!this.#ids.has(id), `The id ${id} was given twice.`);
      this.#ids.add(id);
    }
    return answer;
  }

  async #readNotes(): Promise<void> {
    const page = await text(await open({ port: this.port, path: '/?user=ann' }));
    const numbers = [...page.matchAll(/Note (?:<!-- -->)?(\d+)/g)].map(([, number]) => Number(number));
    assert.deepEqual(new Set(numbers), new Set(Array(20).keys()), page);
  }

  async #expectSpans(expected: string[]): Promise<void> {
    const arrived = () => this.#spans.map(({ spanId }) => spanId);
    await eventually(
      () => expected.every((id) => arrived().includes(id)),
      () => 'the spans to reach the collector',
    );
    const repeated = this.#spans.filter(({ spanId }, index) => arrived().indexOf(spanId) !== index);
    assert.deepEqual(
      repeated.map(({ name }) => name),
      [],
      'These spans were exported twice.',
    );
  }
}

async function prepare(t: TestContext, app: App, databaseEnv: Record<string, string>) {
  const spans: Span[] = [];
  const collector = await startCollector((span) => spans.push(span));
  t.after(collector.stop);
  const [PORT] = await freePorts(1);
  const env = { ...app.env, ...databaseEnv, ...collector.env, OTEL_BSP_SCHEDULE_DELAY: '100', PORT };
  return { env, visitor: new Visitor(Number(PORT), spans) };
}

async function underCluster(t: TestContext, app: App, databaseEnv: Record<string, string>): Promise<void> {
  const { env, visitor } = await prepare(t, app, databaseEnv);
  const words = [THOROUGH_NODE.path, primary, app.entry, String(WORKERS), ...app.nodeArgs];
  await supervise(t, words, { env }).workersReady(WORKERS);
  await visitor.meet(WORKERS);
}

async function underForkall(t: TestContext, app: App, databaseEnv: Record<string, string>, node: NodeBinary) {
  const { env, visitor } = await prepare(t, app, databaseEnv);
  const service = await serve(t, {
    entry: app.entry,
    args: app.nodeArgs,
    env,
    workers: WORKERS,
    node: node.path,
  });
  const [victim] = await visitor.meet(WORKERS);
  if (node === THOROUGH_NODE) {
    process.kill(victim!, 'SIGKILL');
    await service.next('worker-died', ({ pid }) => pid === victim);
    await visitor.meet(1);
    for (const change of ['refork', 'reload']) {
      const { code, stderr } = await service.cli(change);
      assert.equal(code, 0, stderr);
      await visitor.meet(WORKERS);
    }
  }
  const { workers } = await service.status();
  assert.ok(workers.length >= WORKERS);
  assert.deepEqual(
    service.events('sharing').filter(({ mode }) => mode === 'spawned'),
    [],
  );
  await service.stop();
}

for (const app of Object.values<App>(apps)) {
  describe(app.title, { skip: lacksDatabases(app.databases) }, () => {
    let databases: Databases;
    before(async () => app.prepare((databases = await startDatabases(app.databases)).env));
    after(() => databases.stop());

    test('under node:cluster', (t) => underCluster(t, app, databases.env));
    for (const node of nodes) {
      test(`under forkall serve on Node ${node.major}`, (t) => underForkall(t, app, databases.env, node));
    }
  });
}
