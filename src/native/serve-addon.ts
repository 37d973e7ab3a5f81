import { loadAddon } from './load.js';

export interface ServeAddon {
  /** A socket pair that keeps the bounds of its messages. */
  openChannel(): [number, number];
  openPipe(): [read: number, write: number];
  /** `passed` is a descriptor or -1. False if the peer is gone, or if the channel is full and `wait` is false. */
  send(fd: number, text: string, passed: number, wait: boolean): boolean;
  /** Undefined at the time-out, where -1 is never. The text is empty when the peer is gone. */
  receive(fd: number, timeout: number): [text: string, passed: number] | undefined;
  /** A path that starts with "@" is abstract. */
  sendDatagram(path: string, text: string): void;
  /** Ends a stream connection to a named peer. Leaves anything else, and returns false. */
  shutDownConnection(fd: number): boolean;

  /** Whether this is a regular file that is read or written at an offset. */
  hasOffset(fd: number): boolean;
  /** Gives such a descriptor an offset of its own, from where it stands. */
  reopen(fd: number): void;

  watch(fd: number, onReadable: () => void): void;
  unwatch(fd: number): void;
  setReferenced(fd: number, referenced: boolean): void;

  adoptOrphans(): void;
  /** The pid of a child that has ended, or 0. */
  nextDeadChild(): number;
  /** The raw wait status of a child that has ended. */
  reap(pid: number): number;
  /** Starts a process group in the same session, and gives up the controlling terminal. */
  leadProcessGroup(): void;
  /** Whether children do that before their exec. Only where libuv calls fork(), so they must do it again. */
  spawnInOwnGroups(isOn: boolean): void;
  /** If this process has died by then, `dieWithMonitor` in its forks kills its group too. */
  noteMoldGroup(): void;
  /** Does that now. */
  killMoldGroup(): void;
  /** When the parent ends, kills this process group. False if the parent is not `pid`, as it has ended already. */
  dieWithMonitor(pid: number): boolean;

  /** On `stackSignal`, calls the listener on top of whatever JavaScript is running. */
  onStackRequest(listener: () => void): void;
  readonly stackSignal: number;
}

let addon: ServeAddon | undefined;

export const serveAddon = (): ServeAddon => (addon ??= loadAddon<ServeAddon>('serve'));
