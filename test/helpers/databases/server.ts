import { execFile, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const execute = promisify(execFile);

/** What a database is given to start with. */
export interface Site {
  /** An empty folder of its own. */
  folder: string;
  certificate(): Promise<Certificate>;
  /** Has `stop` called when the databases are stopped, or when one of them fails to start. */
  atStop(stop: () => Promise<void>): void;
}

export interface Certificate {
  cert: string;
  key: string;
}

export interface Launch extends SpawnOptions {
  /** Matches the server's output once it takes connections. */
  ready: RegExp;
  stopSignal: NodeJS.Signals;
}

/** Distinct ports, which were free a moment ago. */
export async function freePorts(count: number): Promise<string[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => String((server.address() as AddressInfo).port));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

export async function makeCertificate(folder: string): Promise<Certificate> {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request =
    'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost';
  await execute('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
  return { cert, key };
}

/** Starts a server on free ports, and resolves with them. It is given others if somebody else took one first. */
export async function launch(
  site: Site,
  portCount: number,
  commandFor: (ports: string[]) => string[],
  options: Launch,
): Promise<string[]> {
  for (let attempt = 1; ; attempt++) {
    const ports = await freePorts(portCount);
    try {
      await launchOnce(site, commandFor(ports), options);
      return ports;
    } catch (error) {
      if (attempt === 3 || !/address already in use/i.test(String(error))) throw error;
    }
  }
}

function launchOnce(site: Site, [program, ...args]: string[], options: Launch): Promise<void> {
  const { ready, stopSignal, ...rest } = options;
  const server = spawn(program!, args, { ...rest, cwd: site.folder, stdio: ['ignore', 'pipe', 'pipe'] });
  const kill = () => server.kill(stopSignal);
  process.on('exit', kill);
  site.atStop(async () => {
    process.off('exit', kill);
    if (kill()) await once(server, 'exit');
  });
  let log = '';
  return new Promise((resolve, reject) => {
    const failed = () => reject(new Error(`${program} did not start:\n${log}`));
    setTimeout(failed, 120_000).unref();
    server.on('close', failed).on('error', reject);
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (text) => ready.test((log = log.slice(-4000) + text)) && resolve());
    }
  });
}
