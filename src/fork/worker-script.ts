import { readFileSync } from 'node:fs';
import { URL } from 'node:url';
import type { ForkPlan } from './repair.js';

let bundle: string | undefined;

/** The script that a carried Worker runs in the child: repairs/carried-worker.ts, bundled so that it needs no module loader. */
export function workerScript(plan: ForkPlan): string {
  bundle ??= readFileSync(new URL('worker-repairs.bundle.js', import.meta.url), 'utf8');
  const values = [
    new URL('../native/load.js', import.meta.url),
    plan,
    process.env.FORKALL_SKIP_REPAIRS ?? '',
  ];
  return `((require, importMetaUrl, plan, skipped) => {${bundle}
    workerRepairs.repairWorker(plan, skipped);
  })(process.getBuiltinModule, ...${JSON.stringify(values)})`;
}
