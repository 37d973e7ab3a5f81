import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export interface NodeBinary {
  readonly major: number;
  readonly path: string;
}

/** One of the versions that scripts/setup installs. `npm test` has none of them. */
export function nodeBinary(major: number): NodeBinary {
  const link = join(root, `test/node_modules/node${major}/bin/node`);
  return { major, path: existsSync(link) ? realpathSync(link) : link };
}

const chosen = process.env.TEST_NODES ?? '20,22,24,26';

/** The supported versions. TEST_NODES=20,24 narrows them. With TEST_NODES=system, scripts/node is the only one. */
export const nodes: NodeBinary[] =
  chosen === 'system'
    ? [{ major: Number.parseInt(process.versions.node), path: process.execPath }]
    : chosen.split(',').map(Number).map(nodeBinary);

/** For what runs on one version. */
export const usualNode = nodes.find(({ major }) => major === 24) ?? nodes.at(-1)!;

/** The Node on the PATH, for which better-sqlite3 was compiled. */
export const systemNode = process.env.SYSTEM_NODE ?? process.execPath;
