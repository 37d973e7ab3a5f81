// EV_SEED and EV_SCRIPTS choose other scripts, or more of them.
import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { lacksHeader } from '../helpers/compile.ts';
import { runOk } from '../helpers/run.ts';
import { compileDescriptorsAddon, compileWithLibev } from './compile.ts';
import { asText, randomScripts } from './scripts.ts';

const SEED = Number(process.env.EV_SEED ?? 1);
const SCRIPTS = Number(process.env.EV_SCRIPTS ?? 200);
const player = fileURLToPath(new URL('programs/script-forkall.js', import.meta.url));

describe('against real libev', { skip: lacksHeader('ev.h') }, () => {
  let libev: string;
  before(() => {
    compileDescriptorsAddon();
    libev = compileWithLibev(new URL('c/script_libev.c', import.meta.url));
  });

  for (const [backend, flag] of Object.entries({ select: 1, poll: 2, epoll: 4 })) {
    test(`random scripts give the same callbacks in the same order on ${backend}`, async () => {
      const scripts = randomScripts(SEED + flag, SCRIPTS);
      const theirs = await runOk(libev, [String(flag)], { input: scripts.map(asText).join('') });
      const ours = await runOk(process.execPath, [player, backend], {
        input: JSON.stringify(scripts),
      });
      const [expected, actual] = [theirs, ours].map(({ stdout }) => stdout.split('end\n'));
      assert.equal(expected!.length, SCRIPTS + 1);
      for (const kind of [
        'io',
        'timer',
        'periodic',
        'signal',
        'idle',
        'prepare',
        'check',
        'fork',
        'async',
        'once',
      ]) {
        assert.match(theirs.stdout, new RegExp(`^${kind} `, 'm'));
      }
      for (const [index, script] of scripts.entries()) {
        const [ourLines, theirLines] = [actual![index]!.split('\n'), expected![index]!.split('\n')];
        const at = theirLines.findIndex((line, i) => line !== ourLines[i]);
        if (at < 0) continue;
        const around = (lines: string[]) => lines.slice(Math.max(0, at - 8), at + 4).join('\n');
        assert.fail(
          `Script ${index} differs at line ${at}.\n\nlibev:\n${around(theirLines)}\n\n` +
            `forkall:\n${around(ourLines)}\n\n${asText(script)}`,
        );
      }
    });
  }
});
