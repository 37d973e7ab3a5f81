import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TestContext } from 'node:test';
import type { Finding } from 'forkall';
import { root } from '../helpers/nodes.ts';
import { run, tempFolder } from '../helpers/run.ts';

export const command = join(root, 'dist/cli/main.js');

/** A folder with these files, in which forkall and some of the test packages are installed. */
export function project(t: TestContext, files: Record<string, string>, packages: string[] = []) {
  const folder = realpathSync(tempFolder(t));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/forkall'));
  for (const name of packages)
    symlinkSync(join(root, 'test/node_modules', name), join(folder, 'node_modules', name));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const doctor = (args: string[], node = process.execPath, env = {}) =>
    run(node, [command, 'doctor', ...args], { cwd: folder, env, deadline: 180_000 });
  return {
    folder,
    doctor,
    /** By default, all that a fork of the loaded program would meet. From one run. */
    async findings(args: string[], node?: string, share = 'all') {
      const { code, stdout, stderr } = await doctor(['--json', '--once', '--share', share, ...args], node);
      if (code === 2) throw new Error(stderr);
      const findings = JSON.parse(stdout) as Finding[];
      const lines = findings.map(({ severity, kind, subject }) => `${severity} ${kind}: ${subject}`);
      return { code, stdout, stderr, findings, lines };
    },
  };
}
