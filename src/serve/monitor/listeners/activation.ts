// systemd's socket activation: sd_listen_fds(3).
import { fstatSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { codedError } from '../../../errors.js';
import type { ListenTarget } from '../../messages.js';
import { Listener } from './listener.js';

const FIRST_FD = 3;

/** The kernel cuts it down to its own limit, which is also systemd's default. */
const MAX_BACKLOG = 2 ** 31 - 1;

/** The sockets that were passed to this process. Their variables are removed: the program does not get the sockets. */
export async function takeActivatedSockets(): Promise<Listener[]> {
  const { env } = process;
  const amount = Number(env.LISTEN_PID) === process.pid ? Number(env.LISTEN_FDS) : 0;
  for (const name of ['LISTEN_PID', 'LISTEN_PIDFDID', 'LISTEN_FDS', 'LISTEN_FDNAMES']) delete env[name];
  const listeners: Listener[] = [];
  for (let fd = FIRST_FD; fd < FIRST_FD + amount; fd++) {
    try {
      listeners.push(await Listener.open({ fd, backlog: MAX_BACKLOG }, unixPathOf(fd)));
    } catch (cause) {
      const message = `Descriptor ${fd} is not a listening stream socket. Use ListenStream= and Accept=no.`;
      throw codedError('ERR_SERVE_ACTIVATION', message, { cause });
    }
  }
  return listeners;
}

/** The host only chooses among sockets on one port: the socket unit decides who may connect. */
export function findActivated(activated: readonly Listener[], wanted: ListenTarget): Listener | undefined {
  const fitting = activated.filter(({ target, address }) => {
    if ('fd' in wanted) return 'fd' in target && target.fd === wanted.fd;
    if ('path' in wanted) return address === wanted.path;
    return typeof address === 'object' && address.port === wanted.port;
  });
  const host = ('host' in wanted && wanted.host) || '';
  const found =
    fitting.find(({ address }) => typeof address === 'object' && address.address === host) ??
    fitting.find(({ address }) => typeof address === 'object' && address.family === `IPv${isIP(host)}`) ??
    fitting[0];
  if (found !== undefined || !('fd' in wanted)) return found;
  throw codedError(
    'EBADF',
    `listen EBADF: descriptor ${wanted.fd} was not passed to forkall with LISTEN_FDS`,
  );
}

/** As the IPv4 and the IPv6 socket of one service do. */
export const sharePort = ({ address: one }: Listener, { address: other }: Listener): boolean =>
  typeof one === 'object' && typeof other === 'object' && one.port === other.port;

/** Node cannot ask a Unix socket for its name. */
function unixPathOf(fd: number): string | undefined {
  const row = new RegExp(`^(?:\\S+ +){6}${fstatSync(fd).ino} (.+)$`, 'm');
  return row.exec(readFileSync('/proc/net/unix', 'utf8'))?.[1]?.replace(/^@/, '\0');
}
