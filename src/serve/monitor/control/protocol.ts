// The control socket speaks one line of JSON each way.
import type { Failure } from '../../messages.js';
import type { Status } from '../observe/status.js';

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
