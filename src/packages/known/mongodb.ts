// The driver pools the ids of its sessions, and they outlive its connections. Two processes that use one id count its
// writes from the same number: the server takes the second for a retry, acknowledges it, and stores nothing.
import type { EventEmitter } from 'node:events';
import type { Finding, ForkPlan } from '../../fork/repair.js';
import { capturedVariable } from '../../internals/closures.js';
import { unknownRuntime } from '../../internals/node.js';
import { beforeCall, wrap } from '../../internals/wrap.js';
import { blameOnCut, warnOfLoss } from '../connections/containment.js';
import { disconnectedError } from '../connections/errors.js';
import { copiesOf, exported, type Exports } from '../copies.js';
import type { KnownPackage } from '../known-package.js';
import { likelyClients, pooledConnections } from './mongodb-clients.js';

interface Session extends EventEmitter {
  readonly client: Client;
  hasEnded: boolean;
  readonly explicit: boolean;
  /** The cursor or operation that an implicit session was made for. */
  readonly owner?: unknown;
  inTransaction(): boolean;
}

interface Monitor {
  readonly s: { readonly state: string };
  readonly connection?: { closed: boolean } | null;
  reset?(): void;
  requestCheck(): void;
}

interface Server {
  readonly description: { readonly type: string };
  readonly monitor?: Monitor | null;
  readonly pool?: { readonly pendingConnectionCount: number };
}

interface Client {
  readonly s: {
    readonly activeSessions: Set<Session>;
    readonly sessionPool: { readonly sessions: { clear(): void } };
  };
  readonly topology?: { readonly s: { readonly servers: Map<string, Server> } };
}

interface Driver {
  readonly prototype: object;
  readonly errors: Record<'MongoError' | 'MongoNetworkError', new (message: string) => Error>;
  readonly sessions: { applySession: unknown; ClientSession: { prototype: object } };
  isGuarded?: true;
}

const drivers = copiesOf(/\/lib\/mongo_client\.js$/, recognise);

/** The clients whose sessions are all this process's own. */
let adopted = new WeakSet<Client>();
const inherited = new WeakSet<Session>();
let lastFork: ForkPlan;

export const mongodb: KnownPackage = {
  name: 'mongodb',
  tested: ['5', '6', '7'],
  reconnects: true,
  repair: {
    name: 'mongodb',
    inspect: () => connectedClients({}).flatMap(describeSessions),
    busy: (plan) =>
      !plan.isolated && connectedClients(plan).flatMap(serversOf).some(isShakingHands)
        ? ['a connection to MongoDB that is being set up']
        : [],
    prepare: () => drivers().length > 0,
    child(plan) {
      [adopted, lastFork] = [new WeakSet(), plan];
      if (drivers().length === 0) return;
      drivers().forEach(guard);
      // An error on a connection of another generation is not held against the server, whose pool would be paused.
      for (const connection of pooledConnections(plan)) connection.generation = -1;
      for (const client of connectedClients(plan)) {
        adopt(client);
        serversOf(client).forEach(restartMonitor);
      }
    },
  },
};

function recognise(exports: Exports, file: string): Driver | undefined {
  const MongoClient = exported(exports, 'MongoClient');
  if (typeof MongoClient !== 'function' || !('startSession' in MongoClient.prototype)) return undefined;
  const errors = capturedVariable<Driver['errors']>(MongoClient, 'error_1');
  const sessions = capturedVariable<Driver['sessions']>(MongoClient, 'sessions_1');
  if (errors?.MongoNetworkError && sessions?.applySession)
    return { prototype: MongoClient.prototype, errors, sessions };
  throw unknownRuntime(`the sessions of mongodb were not found in ${file}`);
}

const serversOf = (client: Client): Server[] => [...(client.topology?.s.servers.values() ?? [])];

function connectedClients(key: object): Client[] {
  const isClient = (value: object): value is Client =>
    drivers().some(({ prototype }) => Object.prototype.isPrototypeOf.call(prototype, value));
  return drivers().length === 0 ? [] : likelyClients(key).filter(isClient);
}

/** The cut of a handshake would count against the server, or fail connect() itself and leave a client that is dead. */
function isShakingHands({ pool, monitor, description }: Server): boolean {
  const isReconnecting =
    monitor?.s.state === 'monitoring' && !monitor.connection && description.type !== 'Unknown';
  return isReconnecting || Boolean(pool?.pendingConnectionCount);
}

const TRANSACTION = "It stays the parent's, and a child can neither use, commit nor abort it.";

function adopt(client: Client): void {
  if (adopted.has(client)) return;
  adopted.add(client);
  const { activeSessions, sessionPool } = client.s;
  sessionPool.sessions.clear();
  for (const session of activeSessions) {
    inherited.add(session);
    if (session.inTransaction())
      warnOfLoss(`A MongoDB transaction is open at the fork. ${TRANSACTION}`, lastFork);
  }
  activeSessions.clear();
}

/** Safety does not rest on finding a client: one that was missed, as a closed one is, is adopted at its first use. */
function guard(driver: Driver): void {
  if (driver.isGuarded) return;
  driver.isGuarded = true;
  const { prototype, sessions, errors } = driver;
  const isInherited = (session: Session) => (adopt(session.client), inherited.has(session));
  for (const method of ['startSession', 'close'])
    beforeCall<Client>(prototype, method, (_, client) => adopt(client));
  // Every command passes here, and fails with the error that is returned. So nothing of the parent's is sent again: no
  // queued operation, no retry, and nothing that would end its cursors or its transaction.
  wrap(sessions, 'applySession', (original, self, args) =>
    isInherited(args[0] as Session)
      ? refusal(args[0] as Session, errors)
      : Reflect.apply(original, self, args),
  );
  // The driver would give the id back to the pool.
  wrap<Session>(sessions.ClientSession.prototype, 'endSession', (original, session, args) =>
    isInherited(session) ? endQuietly(session) : Reflect.apply(original, session, args),
  );
}

/** One of the driver's own errors, as it calls their methods on whatever it catches. */
function refusal({ owner }: Session, errors: Driver['errors']): Error {
  const { message, code } = disconnectedError('This MongoDB session');
  // After a network error a change stream opens a new cursor, from where it had got to.
  const resumes = !lastFork.isolated && owner instanceof Object && 'resumeToken' in owner;
  const error = new errors[resumes ? 'MongoNetworkError' : 'MongoError'](message);
  return blameOnCut(Object.assign(error, { code }), lastFork);
}

async function endQuietly(session: Session): Promise<void> {
  if (session.hasEnded) return;
  session.hasEnded = true;
  session.emit('ended', session);
}

/** Left to hear of the cut, a monitor reports its server as down: mongoose says 'disconnected', and operations wait. */
function restartMonitor({ monitor }: Server): void {
  if (!monitor?.connection) return;
  monitor.connection.closed = true;
  monitor.reset?.();
  monitor.requestCheck();
}

function describeSessions(client: Client): Finding[] {
  return [...client.s.activeSessions].flatMap((session): Finding[] => {
    if (session.inTransaction()) {
      const advice = `${TRANSACTION} End it before the fork.`;
      return [{ kind: 'connection', severity: 'error', subject: 'An open MongoDB transaction', advice }];
    }
    if (!session.explicit) return [];
    const advice = "It stays the parent's, and fails in a child. Start it after the fork.";
    return [
      { kind: 'connection', severity: 'warning', subject: 'A MongoDB session from startSession()', advice },
    ];
  });
}
