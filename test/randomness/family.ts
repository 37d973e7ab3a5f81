import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import type { NodeBinary } from '../helpers/nodes.ts';
import { runOk, tempFolder } from '../helpers/run.ts';

export interface FamilyOptions {
  /** Whose sources to draw from. */
  repairs: readonly string[];
  /** How many children the parent has, how many each of those has, and so on. */
  sizes: readonly number[];
  env: NodeJS.ProcessEnv;
  /** A command that starts Node. */
  launcher?: readonly string[];
}

export interface Draws {
  processes: string[];
  sources: string[];
  /** The sources of the values that were drawn more than once. */
  repeated: string[];
}

/** Runs programs/family.js, and compares all that its processes drew. */
export async function drawInFamily(t: TestContext, node: NodeBinary, options: FamilyOptions): Promise<Draws> {
  const { repairs, sizes, env, launcher = [] } = options;
  const folder = tempFolder(t);
  const program = fileURLToPath(new URL('programs/family.js', import.meta.url));
  const flags = node.major === 20 ? ['--experimental-websocket'] : [];
  const [command, ...args] = [
    ...launcher,
    node.path,
    ...flags,
    program,
    folder,
    repairs.join(),
    ...sizes.map(String),
  ];
  await runOk(command!, args, { env, deadline: 600_000 });

  const processes = readdirSync(folder).sort();
  const draws = processes.map(
    (name) => JSON.parse(readFileSync(join(folder, name), 'utf8')) as Record<string, string>,
  );
  const sources = Object.keys(draws[0]!);
  assert.ok(sources.length >= 2 * repairs.length);
  const counts = new Map<string, number>();
  for (const value of draws.flatMap(Object.values)) counts.set(value, (counts.get(value) ?? 0) + 1);
  const repeated = sources.filter((source) => draws.some((values) => counts.get(values[source]!) !== 1));
  return { processes, sources, repeated };
}
