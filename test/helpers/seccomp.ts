import { compile } from './compile.ts';

export type SeccompAction = 'errno' | 'kill' | 'trap';

let launcher: string | undefined;

/** The words that go before a command, to run it where one system call is forbidden. seccomp.c lists the calls. */
export function underSeccomp(action: SeccompAction, call: string): [string, ...string[]] {
  launcher ??= compile(new URL('../fork/native/seccomp.c', import.meta.url), '', []);
  return [launcher, action, call];
}
