import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export interface NodeBinary {
  readonly major: number;
  readonly path: string;
}

export function nodeBinary(major: number): NodeBinary {
  return { major, path: join(root, `test/node_modules/node${major}/bin/node`) };
}

/** The supported versions. TEST_NODES=20,24 narrows them. */
export const nodes = (process.env.TEST_NODES ?? '20,22,24,26').split(',').map(Number).map(nodeBinary);

/** The Node for which better-sqlite3 was compiled. */
export const systemNode = process.env.SYSTEM_NODE ?? process.execPath;
