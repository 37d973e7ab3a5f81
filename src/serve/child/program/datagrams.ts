// As under node:cluster, all workers have one socket for a fixed UDP port. The monitor holds it, also through a reload.
import dgram from 'node:dgram';
import { constants } from 'node:os';
import { bindSupplied, settingsOf } from '../../../internals/datagrams.js';
import { wrap } from '../../../internals/wrap.js';
import { askToListen, hasMonitor, tellMonitor } from './link.js';

/** Those that this process has bound, by key. */
const sockets = new Map<string, dgram.Socket>();

export function interceptBind(): void {
  wrap<dgram.Socket & { type: dgram.SocketType }>(
    dgram.Socket.prototype,
    'bind',
    (original, socket, args) => {
      const bind = () => Reflect.apply(original, socket, args);
      const [first] = args;
      const options = (typeof first === 'object' ? (first ?? {}) : { port: first }) as dgram.BindOptions;
      const port = Number(options.port);
      const { reusePort, ...settings } = settingsOf(socket);
      const isFixed = Number.isInteger(port) && port > 0 && port < 65_536;
      if (!isFixed || options.exclusive || reusePort || !hasMonitor()) return bind();

      return bindSupplied(socket, bind, (host, give) => {
        const key = freeKey(`${socket.type}:${host}:${port}`);
        const forget = () =>
          sockets.get(key) === socket && sockets.delete(key) && tellMonitor({ type: 'unbind', key });
        sockets.set(key, socket.prependOnceListener('close', forget));
        askToListen(
          { type: 'bind', key, target: { type: socket.type, host, port, ...settings } },
          (reply, given) => {
            if (given !== undefined) return give({ socket: given });
            forget();
            socket.off('close', forget);
            // A socket that was sent and did not arrive found no descriptor free.
            const code = 'failure' in reply ? reply.failure.code : 'EMFILE';
            give({
              errno: -((constants.errno as Record<string, number>)[code ?? ''] ?? constants.errno.EINVAL),
            });
          },
        );
      });
    },
  );
}

function freeKey(place: string): string {
  let index = 0;
  while (sockets.has(`${place}#${index}`)) index++;
  return `${place}#${index}`;
}
