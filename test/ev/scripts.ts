// Random scripts of watcher operations. Their numbers are seconds, and indexes of watchers and socket pairs.
import { constants } from 'node:os';
import fc from 'fast-check';
import { CUSTOM, READ, TIMER, WRITE } from 'forkall/ev';

interface Action {
  name: string;
  numbers: [number, number, number];
}

/** An action that happens in call number `turn` of watcher `owner`, or with the owner -1 in the main program. */
interface Operation extends Action {
  owner: number;
  turn: number;
}

export interface Script {
  kinds: string[];
  operations: Operation[];
}

const { SIGUSR2, SIGWINCH, SIGURG } = constants.signals;
const MAIN = { owner: -1, turn: 0 };
const KINDS = [
  'io',
  'io',
  'timer',
  'timer',
  'timer',
  'periodic',
  'signal',
  'idle',
  'prepare',
  'check',
  'fork',
  'async',
];
// Each makes the loop open a descriptor of its own. Started first, they leave the order of the poll array alone.
const LEADING_KINDS = ['async', 'periodic', 'signal'];
// This one watches the signal that is really sent, and is never stopped. libev hands a signal that nobody watches
// any more to the next watcher that starts, and lets a fed signal swallow a real one; we do neither.
const REAL_SIGNAL_WATCHER = 2;

type Numbers = fc.Arbitrary<number>;
const between = (min: number, max: number): Numbers => fc.integer({ min, max });
const zero = fc.constant(0);
const pair = between(0, 3);
const ioEvents = fc.constantFrom(READ, READ, WRITE, READ | WRITE);

function action(name: string, a: Numbers, b: Numbers = zero, c: Numbers = zero): fc.Arbitrary<Action> {
  return fc.record({ name: fc.constant(name), numbers: fc.tuple(a, b, c) });
}

function setting(kind: string, id: number): fc.Arbitrary<Action> {
  const watcher = fc.constant(id);
  if (kind === 'io') return action('set', watcher, pair, ioEvents);
  if (kind === 'timer') return action('set', watcher, between(-3, 9), between(0, 4));
  // A negative interval stands for a reschedule function.
  if (kind === 'periodic') return action('set', watcher, between(-3, 9), between(-3, 5));
  if (id === REAL_SIGNAL_WATCHER) return action('set', watcher, fc.constant(SIGURG));
  if (kind === 'signal') return action('set', watcher, fc.constantFrom(SIGUSR2, SIGWINCH, SIGURG));
  return action('set', watcher);
}

function anyAction(kinds: string[]): fc.Arbitrary<Action> {
  const idsOf = (...wanted: string[]) => kinds.flatMap((kind, id) => (wanted.includes(kind) ? [id] : []));
  const watcher = between(0, kinds.length - 1);
  const stoppable = watcher.filter((id) => id !== REAL_SIGNAL_WATCHER);
  return fc.oneof(
    action('start', watcher),
    action('start', watcher),
    action('stop', stoppable),
    fc.oneof(...idsOf('io', 'timer', 'periodic').map((id) => setting(kinds[id]!, id))),
    action('again', fc.constantFrom(...idsOf('timer', 'periodic'))),
    action('priority', stoppable, between(-2, 2)),
    action('feed', watcher, fc.constantFrom(CUSTOM, TIMER, READ)),
    action('clear', watcher),
    action('show', watcher),
    action('send', fc.constantFrom(...idsOf('async'))),
    action('write', pair),
    action('drain', pair),
    action('feedFd', pair, ioEvents),
    action('feedSignal', fc.constantFrom(SIGUSR2, SIGWINCH)),
    action('raise', fc.constant(SIGURG)),
    action('once', pair, between(0, 5), between(0, 99)),
    action('pass', between(1, 6), fc.constantFrom(0, 0, 0, -3600, -7, 7, 3600)),
    action('fork', zero),
    action('hold', between(0, 1)),
    action('break', between(0, 1)),
    action('run', between(0, 2), between(1, 5)),
  );
}

function scriptOver(kinds: string[]): fc.Arbitrary<Script> {
  const act = anyAction(kinds);
  const reaction = fc.tuple(act, between(0, kinds.length - 1), between(0, 3));
  return fc
    .tuple(
      fc.tuple(...kinds.map(setting)),
      fc.array(fc.oneof({ weight: 4, arbitrary: act }, action('run', between(0, 2), between(1, 5))), {
        minLength: 40,
        maxLength: 60,
      }),
      fc.array(reaction, { minLength: 20, maxLength: 60 }),
    )
    .map(([settings, main, reactions]) => {
      const starts = settings.flatMap((set): Action[] => [set, { ...set, name: 'start' }]);
      return {
        kinds,
        operations: [
          ...[...starts, ...main].map((each) => ({ ...MAIN, ...each })),
          ...reactions.map(([each, owner, turn]) => ({ owner, turn, ...each })),
        ],
      };
    });
}

export function randomScripts(seed: number, count: number): Script[] {
  const kinds = fc.array(fc.constantFrom(...KINDS), { minLength: 4, maxLength: 24, size: 'max' });
  const script = kinds.chain((rest) => scriptOver([...LEADING_KINDS, ...rest]));
  return fc.sample(script, { seed, numRuns: count, unbiased: true });
}

/** The form that c/script_libev.c reads. */
export function asText({ kinds, operations }: Script): string {
  const lines = operations.map(({ owner, turn, name, numbers }) => [owner, turn, name, ...numbers].join(' '));
  return [`${kinds.length} ${operations.length}`, ...kinds, ...lines, ''].join('\n');
}
