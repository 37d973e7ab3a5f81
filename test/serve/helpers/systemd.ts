import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { tempFolder } from '../../helpers/run.ts';

/** A socket for NOTIFY_SOCKET, and all that has been sent to it. */
export async function listenAsSystemd(t: TestContext): Promise<{ socket: string; heard: string }> {
  const systemd = { socket: join(tempFolder(t), 'notify'), heard: '' };
  // Node has no Unix datagram sockets.
  const script = `use IO::Socket::UNIX; $| = 1; $s = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => $ARGV[0]) or die;
    print "bound\\n"; print "$m\\n" while defined $s->recv($m, 4096);`;
  const listener = spawn('perl', ['-e', script, systemd.socket]);
  t.after(() => listener.kill());
  listener.stdout.on('data', (chunk) => (systemd.heard += chunk));
  await once(listener.stdout, 'data');
  return systemd;
}
