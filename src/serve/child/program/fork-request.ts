import { NativeChannel } from '../../../ipc/channel.js';
import type { ForkRequest } from '../../../prefork/fork.js';
import type { Role } from '../../../prefork/role.js';
import { toFailure } from '../../messages.js';
import { reportCrash, switchChannel, type ProgramChannel } from './link.js';
import { sendNextPipesOn } from './output-pipes.js';

/** `fd` is the new process's channel, on which the outcome is reported too. A child that forks again tells no pid. */
export function forkRequest(role: Role, fd: number, tellsPid = true): Required<Omit<ForkRequest, 'inChild'>> {
  const channel: ProgramChannel = new NativeChannel(fd, true);
  sendNextPipesOn(channel);
  return {
    role,
    keep: [fd],
    onForked(pid) {
      if (pid === 0) switchChannel(fd);
      // Both tell it: the parent may be killed just after the fork, and the child may be stuck in a hook.
      if (tellsPid) channel.send({ type: 'forked', pid: pid || process.pid });
      if (pid !== 0) channel.close();
    },
    onChildError: reportCrash,
    onError(error) {
      channel.send({ type: 'fork-failed', failure: toFailure(error) });
      channel.close();
    },
  };
}
