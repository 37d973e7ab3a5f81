// Runs in a PID namespace of its own, where it can choose the next pid.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { scenarios } from '../../helpers/scenario.js';
import { inChild } from './children.js';
import { eachFlavor } from './kit.js';

scenarios({
  // An unhandled real-time signal kills, so the successor also shows that none was sent to it.
  'a dead reader’s pid is reused': eachFlavor(
    async (rcu) => {
      const reader = await inChild(() => {
        rcu.readLock();
        process.kill(process.pid, 'SIGKILL');
      });
      await reader.exited;
      writeFileSync('/proc/sys/kernel/ns_last_pid', `${reader.pid - 1}`);
      const successor = spawn('cat');
      assert.equal(successor.pid, reader.pid);
      await rcu.synchronize();
      successor.stdin.end();
      assert.deepEqual(await once(successor, 'exit'), [0, null]);
    },
    (flavor) => (flavor === 'signal' ? { signal: 40 } : {}),
  ),
});
