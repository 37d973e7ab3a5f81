// The control socket speaks one line of JSON each way.
import type { Failure } from '../../messages.js';
import type { Status } from '../observe/status.js';

/** Before the reply, the text of a profile or a snapshot comes between two of these. JSON has no such byte. */
export const DATA_MARK = '\0';

interface Examined {
  worker: number;
  pid: number;
}

export interface Inspected extends Examined {
  url: string;
}

export interface Identity {
  name: string;
  pid: number;
  entry: string;
  directory: string;
  /** The command's working directory. An ecosystem file can set another `directory`. */
  startedIn?: string;
  ecosystem?: string;
}

export interface Results {
  identify: Identity;
  status: Status;
  /** `warning` is set when an address has changed. */
  reload: { generation: number; warning?: string };
  refork: { generation: number };
  scale: { workers: number; maxWorkers: number };
  /** How many workers had to be killed. */
  stop: { killed: number };
  profile: Examined;
  /** `noFork` says why the worker took it itself. */
  'heap-snapshot': Examined & { noFork?: string; clientsWaited?: boolean };
  /** The one that is open now, or those that have been closed. */
  inspect: Inspected[];
}

export interface Request {
  command: keyof Results;
  /** With `maxWorkers`, the lower end of a range. */
  workers?: number;
  maxWorkers?: number;
  now?: boolean;
  worker?: number;
  duration?: number;
  port?: number;
  close?: boolean;
}

export type Reply = { result: Results[keyof Results] } | { failure: Failure };
