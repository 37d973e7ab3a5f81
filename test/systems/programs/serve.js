// A client and its service in one program, since other systems have a network of their own.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { scratchFolder, until } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';

const command = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

const release = (version) => `require('node:http')
  .createServer((request, response) => response.end('${version} ' + process.pid))
  .listen(0, '127.0.0.1');`;

function serve(entry, folder) {
  const args = [
    command,
    'serve',
    entry,
    '--workers=2',
    '--min-uptime=0',
    '--start-timeout=2m',
    '--log-format=json',
  ];
  const options = {
    cwd: folder,
    env: { ...process.env, TMPDIR: folder },
    stdio: ['ignore', 'inherit', 'pipe'],
  };
  const monitor = spawn(process.execPath, args, options);
  const log = [];
  createInterface({ input: monitor.stderr }).on('line', (line) => {
    console.log(line);
    if (line.startsWith('{"time"')) log.push(JSON.parse(line));
  });
  process.on('exit', () => monitor.kill('SIGKILL'));
  return { monitor, events: (name) => log.filter(({ event }) => event === name) };
}

scenarios({
  async 'forked workers answer every request through a reload'() {
    const folder = scratchFolder();
    const entry = join(folder, 'app.cjs');
    writeFileSync(entry, release('one'));
    const { monitor, events } = serve(entry, folder);
    await until(() => events('ready').length > 0 || monitor.exitCode !== null);
    assert.equal(monitor.exitCode, null);
    const url = `http://${events('ready')[0].addresses[0]}`;
    const answers = new Set();
    async function untilTwoAnswer(version) {
      await until(async () => {
        const [response] = await once(get(url, { agent: false }), 'response');
        answers.add(await text(response));
        await new Promise((resolve) => setTimeout(resolve, 50));
        return [...answers].filter((answer) => answer.startsWith(version)).length === 2;
      });
    }

    await untilTwoAnswer('one');
    writeFileSync(entry, release('two'));
    monitor.kill('SIGHUP');
    await untilTwoAnswer('two');
    monitor.kill('SIGTERM');
    assert.deepEqual(await once(monitor, 'close'), [0, null]);
    assert.deepEqual(new Set(events('sharing').map(({ mode }) => mode)), new Set(['whole']));
    assert.deepEqual(events('worker-spawned'), []);
  },
});
