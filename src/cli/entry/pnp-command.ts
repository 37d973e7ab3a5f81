// Prints the file of a dependency's command. It runs in a process of its own, as Yarn's runtime patches node:fs.
import { realpathSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { join } from 'node:path';
import { commandsOf, type Manifest } from './manifest.js';

interface PnpApi {
  findPackageLocator(path: string): object;
  getLocator(name: string, reference: unknown): object;
  getPackageInformation(locator: object): {
    packageLocation: string;
    packageDependencies: Map<string, unknown>;
  };
}

const directory = `${realpathSync(process.argv[2]!)}/`;
const api = (Module as unknown as { findPnpApi(path: string): PnpApi }).findPnpApi(directory);
// Only require() is sure to give the patched functions.
const fs = createRequire(import.meta.url)('node:fs') as typeof import('node:fs');

for (const [name, reference] of api.getPackageInformation(api.findPackageLocator(directory))
  .packageDependencies) {
  // A peer dependency may be missing, and an optional one not installed.
  if (reference === null) continue;
  const folder = api.getPackageInformation(api.getLocator(name, reference)).packageLocation;
  const path = join(folder, 'package.json');
  if (!fs.existsSync(path)) continue;
  const commands = commandsOf(JSON.parse(fs.readFileSync(path, 'utf8').trim()) as Manifest);
  if (!Object.hasOwn(commands, process.argv[3]!)) continue;
  process.stdout.write(join(folder, commands[process.argv[3]!]!));
  break;
}
