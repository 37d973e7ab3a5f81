import { readdirSync, readFileSync } from 'node:fs';
import type { KnownPackage } from '../known-package.js';

export const next: KnownPackage = {
  name: 'next',
  tested: ['16'],
  // The id of the trace of a build, and how long its configuration took to load, with a cache key for that.
  safe: [
    { kinds: ['random'], when: 'loading', files: /^dist\/trace\/shared\.js$/ },
    { kinds: ['usage', 'pid'], when: 'always', files: /^dist\/server\/config\.js$/ },
    // How long its start took, for the log and for two spans.
    {
      kinds: ['clock', 'usage'],
      when: 'always',
      files:
        /^dist\/(bin\/next|cli\/next-start\.js|server\/lib\/(start-server|router-utils\/instrumentation-globals\.external)\.js)$/,
    },
  ],
  passesOn: /^dist\/server\/node-environment-extensions\/(date|random|node-crypto|web-crypto)\.js$/,
  // It hands its configuration on in arguments, variables and globals.
  loadsInAnyOrder: true,
};

/** It copies the environment and writes it back, once. Only an env file can make use of a variable on the way. */
export const nextEnv: KnownPackage = {
  name: '@next/env',
  tested: ['16'],
  safe: [{ kinds: ['worker-id'], when: 'always', provided: envFilesUseNoVariable }],
};

function envFilesUseNoVariable(): boolean {
  try {
    const files = readdirSync('.').filter((name) => name.startsWith('.env'));
    return !files.some((file) => /\$|WORKER_ID|APP_INSTANCE|pm_id/.test(readFileSync(file, 'latin1')));
  } catch {
    return false;
  }
}
