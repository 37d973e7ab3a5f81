import type { ToMonitor } from '../messages.js';
import type { ProgramProcess } from './processes/program-process.js';
import type { Service } from './service.js';

/** Handles every message from the program's processes. One that does not fit its sender's role is ignored. */
export function routeMessage(service: Service, sender: ProgramProcess, message: ToMonitor): void {
  const { pool, molds, dispatcher, sockets, datagrams } = service;
  const worker = pool.workerOf(sender);
  const firstRun = molds.firstRunOf(sender);
  // What it answers to --ready-url is no response to a client.
  if (worker?.process.readyAt !== undefined && 'responses' in message)
    service.responses.update(worker, message.responses);
  switch (message.type) {
    // From any process.
    case 'forked':
      return sender.onPid(message.pid);
    case 'ready': {
      sender.onPid(message.pid);
      if (message.mold !== undefined) firstRun?.becomeMold();
      const mold = molds.all.get(sender);
      mold?.onReady(message.mold, sender.takeDescriptor());
      if (mold !== undefined && mold.facts === undefined) return;
      return worker === undefined ? sender.onReady(message.keys) : pool.onListening(worker, message.keys);
    }
    case 'fork-failed':
    case 'crashed':
      // It becomes part of a line of the log.
      return void (sender.failure ??= {
        ...message.failure,
        message: message.failure.message.replace(/\s*\n\s*/g, ' '),
      });
    case 'inspector':
      return void (sender.hasOpenedInspector = true);
    case 'listen':
      worker?.closedAt.delete(message.key);
      return sockets.listen(sender, message.key, message.target);
    case 'unlisten':
      worker?.closedAt.set(message.key, performance.now());
      return sockets.unlisten(sender, message.key, worker?.state === 'draining');
    case 'bind':
      return void datagrams.bind(sender, message.key, message.target);
    case 'unbind':
      return datagrams.unbind(sender, message.key);
    case 'finding':
      return service.findings.log(message.finding);
    case 'deferred':
      return void sender.release.removals.set(message.removal.path, message.removal);
    case 'output':
    case 'invalid':
      return;

    // From a first run.
    case 'is-worker':
      return firstRun?.becomeWorker();
    case 'mold-follows':
      return firstRun?.onMoldFollows(sender.takeDescriptor());
    case 'no-mold':
      return firstRun?.onNoMold(message.sharing);
    case 'load-again':
      return worker && firstRun?.onLoadAgain(message.knowsForks);

    // From a worker.
    case 'took':
    case 'refused':
      worker?.onLoad(message);
      return worker && dispatcher.onAnswer(worker, message);
    case 'load':
      worker?.onLoad(message);
      return worker && dispatcher.onLoad(worker);
    case 'pong':
      worker?.onLoad(message);
      worker?.onReply(message);
      return worker && dispatcher.onPong(worker);
    case 'loaded':
      return void (worker && (worker.hasLoaded = true));
    case 'empty':
      return worker?.state === 'leaving' ? pool.retire(worker) : undefined;
    case 'check-targets':
    case 'quiet':
    case 'stack':
      return worker?.onReply(message);
    case 'usage':
      return worker?.vitals.onUsage(message);
    case 'task-done':
      // `runTask` listens for its own.
      return;
    case 'modules-listed':
      return worker?.onReply({ ...message, payload: sender.takeDescriptor() });
    case 'signalled':
      return worker && pool.replace(worker);
    case 'disconnect':
      return worker && pool.disconnect(worker);
    case 'session':
      return worker && dispatcher.claims.add(message.claim, worker);
    case 'session-ended':
      return worker && dispatcher.claims.remove(message.claim);
    case 'piece':
      return worker?.handoffs.pieces.add(message);
    case 'pass':
      return worker && dispatcher.onPass(worker, message, sender.takeAttachment());

    default:
      message satisfies never;
  }
}
