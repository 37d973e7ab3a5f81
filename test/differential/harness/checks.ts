// What a program's answers can claim, and how each claim is judged. No verdict depends on the machine's speed.
import type { Version } from './files.ts';

/** What a probe returns. A case names the ones that its probe gives. */
export interface Claims {
  /** The request's token, after a round trip through whatever is tested. */
  echo?: unknown;
  /** Values that no other answer of the run may hold. */
  unique?: unknown[];
  /** Texts that must each reach the collector, or a file in $OUT, exactly once. */
  once?: string[];
  /** The pid that the program takes for its own. */
  pid?: number;
  /** The NODE_APP_INSTANCE that it takes for its own. */
  instance?: number;
  /** Whether this worker does what only one may do. */
  leader?: boolean;
  /** What it takes for the text of the file $SETTINGS, which changes before each step. */
  current?: string;
  /** The time on the clock for which its first scheduled job ran. */
  moment?: number;
  /** The version that its files had as it loaded. */
  loaded?: string;
  /** The time on the clock that it noted as it loaded. */
  stamp?: number;
}

export type CheckName = keyof Claims;

export interface Worker {
  pid: number;
  instance: number;
  /** When the step began that brought this worker. */
  wantedAt: number;
  /** Of the program's files at that time. */
  version: Version;
}

export interface Answer {
  worker: Worker;
  token: string;
  claims: Claims;
}

export interface Evidence {
  /** Of the whole run. */
  all: readonly Answer[];
  /** Since the last step. */
  recent: readonly Answer[];
  settings: string;
  delivered(): string;
}

interface Check {
  right: string;
  /** A wrong verdict that time may still put right, and whether the workers must be asked again to see that. */
  pending?: { verdict: string; askAgain: boolean };
  /** For docs/packages.md. */
  meaning: string;
  /** A wrong verdict with an example of it, or nothing. */
  fault(evidence: Evidence): Fault | undefined;
}

export type Fault = [verdict: string, example: unknown];

const each =
  (verdict: string, holds: (answer: Answer) => boolean): Check['fault'] =>
  ({ all }) => {
    const wrong = all.find((answer) => !holds(answer));
    return wrong && [verdict, wrong];
  };

export const checks: Record<CheckName, Check> = {
  echo: {
    right: 'its own',
    meaning: 'Concurrent requests each get back their own data',
    fault: each('not its own', ({ claims, token }) => claims.echo === token),
  },
  unique: {
    right: 'distinct',
    meaning: 'No id, salt or session comes twice in the whole run',
    fault({ all }) {
      const values = all.flatMap(({ claims }) => claims.unique!.map((value) => JSON.stringify(value)));
      const repeat = values.find((value, index) => values.indexOf(value) !== index);
      return repeat === undefined ? undefined : ['repeated', repeat];
    },
  },
  once: {
    right: 'once each',
    pending: { verdict: 'lost', askAgain: false },
    meaning: 'Each job, message, span or line arrives exactly once',
    fault({ all, delivered }) {
      const text = delivered();
      const expected = [...new Set(all.flatMap(({ claims }) => claims.once!))];
      const repeated = expected.find((item) => text.indexOf(item) !== text.lastIndexOf(item));
      if (repeated !== undefined) return ['repeated', repeated];
      const lost = expected.find((item) => !text.includes(item));
      return lost === undefined ? undefined : ['lost', lost];
    },
  },
  pid: {
    right: 'its own',
    meaning: "The pid that it reports is the worker's",
    fault: each('not its own', ({ claims, worker }) => claims.pid === worker.pid),
  },
  instance: {
    right: 'its own',
    meaning: "The number that it read while loading is the worker's",
    fault: each('not its own', ({ claims, worker }) => claims.instance === worker.instance),
  },
  leader: {
    right: 'one',
    pending: { verdict: 'none', askAgain: true },
    meaning: 'Exactly one worker holds the lock',
    fault({ recent }) {
      const leaders = new Set(recent.filter(({ claims }) => claims.leader).map(({ worker }) => worker.pid));
      return leaders.size === 1 ? undefined : [leaders.size === 0 ? 'none' : 'several', [...leaders]];
    },
  },
  current: {
    right: 'current',
    pending: { verdict: 'stale', askAgain: true },
    meaning: 'Every worker sees the present text of a file that changes',
    fault({ recent, settings }) {
      const latest = new Map(recent.map((answer) => [answer.worker.pid, answer]));
      const stale = [...latest.values()].find(({ claims }) => claims.current !== settings);
      return stale && ['stale', stale];
    },
  },
  moment: {
    right: 'its own',
    meaning: 'A job runs, and never for a moment before its worker was started',
    fault: each('before its start', ({ claims, worker }) => claims.moment! >= worker.wantedAt),
  },
  loaded: {
    right: 'as at its start',
    meaning: 'A worker has loaded what the files held when it was started',
    fault: each('stale', ({ claims, worker }) => claims.loaded === worker.version),
  },
  stamp: {
    right: 'its own',
    meaning: 'The time that a worker noted as it loaded is not before it was started',
    fault: each('before its start', ({ claims, worker }) => claims.stamp! >= worker.wantedAt),
  },
};
