// The control socket speaks one line of JSON each way.
import { lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codedError } from '../../../errors.js';
import type { Failure } from '../../messages.js';
import type { Status } from '../observe/status.js';

export interface Identity {
  name: string;
  pid: number;
  entry: string;
  directory: string;
}

export interface Results {
  identify: Identity;
  status: Status;
  reload: { generation: number };
  refork: { generation: number };
  scale: { workers: number };
  /** How many workers had to be killed. */
  stop: { killed: number };
}

export interface Request {
  command: keyof Results;
  workers?: number;
  now?: boolean;
}

export type Reply = { result: Results[keyof Results] } | { failure: Failure };

/** Where this user's services have their control sockets. It is made if need be, and must be the user's alone. */
export function controlFolder(): string {
  const uid = process.getuid?.();
  if (uid === undefined) {
    throw codedError(
      'ERR_SERVE_CONTROL',
      'This system has no private folder for sockets. Name one with --control.',
    );
  }
  const folder = join(tmpdir(), `forkall-${uid}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const status = lstatSync(folder);
  if (status.isDirectory() && status.uid === uid && (status.mode & 0o077) === 0) return folder;
  throw codedError(
    'ERR_SERVE_CONTROL',
    `${folder} is open to other users. Remove it, or name a socket with --control.`,
  );
}
