import { sourceOf } from '../bundles.js';
import { beforeAccess } from '../../internals/wrap.js';
import type { ReportAct } from './act.js';

/** Until "stop", `process.pid` is an accessor. It must be stopped around a fork, whose repair sets the property. */
export function watchPid(report: ReportAct): () => void {
  return beforeAccess(process, 'pid', (verb) => {
    if (verb === 'read') report({ kind: 'pid', what: 'read process.pid', unlessByNode: true });
  });
}

const PROCESS = String.raw`['"](?:node:)?process['"]`;
const BY_NAME = new RegExp(String.raw`\{[^{}]*\bpid\b[^{}]*\}\s*from\s*${PROCESS}`);
const AS_NAMESPACE = new RegExp(String.raw`(\*\s*as\s+[\w$]+\s+from|\bimport\s*\()\s*${PROCESS}`);

/** Reading an imported binding calls no accessor, so only the source of an ES module can tell. */
export function importsPid(file: string): boolean {
  const source = sourceOf(file);
  return (
    source === undefined || BY_NAME.test(source) || (AS_NAMESPACE.test(source) && /\bpid\b/.test(source))
  );
}
