// scripts/node bench/large/exec.ts APP COMMAND [ARGUMENT...]
//
// Runs a command in an application's folder, with its variables, its database and its mock. As the command, `forkall` is
// this checkout's. The command also finds APP_ENTRY, and APP_URL, which is what the load asks for.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname } from 'node:path';
import { command } from '../../test/helpers/supervisor.ts';
import { prepareFor, withApp } from './backing.ts';

const PORT = '3000';

const [name = '', program = 'bash', ...args] = process.argv.slice(2);
const words = program === 'forkall' ? [process.execPath, command, ...args] : [program, ...args];

prepareFor([name]);
await withApp(name, async (app) => {
  const mock = await app.startMock?.();
  const env = {
    ...{ ...process.env, ...app.env, ...mock?.env, [app.portVariable ?? 'PORT']: PORT },
    ...{ APP_ENTRY: app.entry, APP_URL: `http://127.0.0.1:${PORT}${app.path}` },
    PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
  };
  const child = spawn(words[0]!, words.slice(1), { cwd: app.cwd, env, stdio: 'inherit' });
  // A Ctrl-C reaches the command from the terminal.
  process.removeAllListeners('SIGINT').on('SIGINT', () => {});
  process.removeAllListeners('SIGTERM').on('SIGTERM', () => child.kill());
  const [status] = await once(child, 'exit').finally(mock?.stop);
  process.exitCode = status ?? 1;
});
