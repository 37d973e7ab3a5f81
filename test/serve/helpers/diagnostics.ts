import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import type { Outcome } from '../../helpers/run.ts';
import type { Service } from './service.ts';

/** Runs `profile` or `heap-snapshot`, checks that the file is private and in DevTools' form, and returns its names. */
export async function record(service: Service, ...args: string[]) {
  const { code, stdout, stderr } = await service.cli(...args);
  assert.equal(code, 0, `${stderr}\n${service.lastOutput}`);
  const [, path, pid] = /^Wrote (.*) \(.* MB\), from worker \d+ \(pid (\d+)\)\.$/m.exec(stdout)!;
  assert.equal(statSync(path!).mode & 0o777, 0o600);
  const data = JSON.parse(readFileSync(path!, 'utf8'));
  if (args[0] === 'profile') assert.equal(data.samples.length, data.timeDeltas.length);
  else assert.equal(data.nodes.length, data.snapshot.node_count * data.snapshot.meta.node_fields.length);
  const names: string[] =
    data.strings ??
    data.nodes.map((node: { callFrame: { functionName: string } }) => node.callFrame.functionName);
  return { path: path!, pid: Number(pid), names, stderr };
}

export function assertFails({ code, stderr }: Outcome, message: RegExp, status = 1): void {
  assert.match(stderr, message);
  assert.equal(code, status);
}

/** Asks for a snapshot of worker 1 and reads none of it, so that whichever process takes it is held in the middle. */
export async function holdSnapshot(t: TestContext, service: Service): Promise<Socket> {
  const folder = join(service.folder, `forkall-${process.getuid!()}`);
  const socket = connect(join(folder, readdirSync(folder)[0]!)).on('readable', () => {});
  t.after(() => socket.destroy());
  socket.write('{"command":"heap-snapshot","worker":1}\n');
  await service.until('the first bytes of the snapshot', () => socket.readableLength > 1000);
  return socket;
}

export const childrenOf = (pid: number): number[] =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
