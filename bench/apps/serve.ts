// scripts/node bench/apps/serve.ts APP [OPTION...]: serves one app with its database, for a look or a profile.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { root } from '../../test/helpers/nodes.ts';
import { withBacking } from './backing.ts';
import { findApp } from './list.ts';

const [name = '', ...options] = process.argv.slice(2);
const { PORT = '3000' } = process.env;

await withBacking(findApp(name), async ({ entry, nodeArgs, cwd, env, path, headers }) => {
  const curlFlags = Object.entries(headers).map(([header, value]) => `-H '${header}: ${value}' `);
  console.log(`curl ${curlFlags.join('')}'http://127.0.0.1:${PORT}${path}'`);
  const args = [join(root, 'dist/cli/main.js'), 'serve', entry, ...nodeArgs, ...options];
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env, PORT },
    stdio: 'inherit',
  });
  // A Ctrl-C reaches the service from the terminal.
  process.on('SIGINT', () => {}).on('SIGTERM', () => child.kill());
  [process.exitCode] = await once(child, 'exit');
});
