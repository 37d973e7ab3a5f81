import '../repairs/index.js';
import type { Finding } from '../fork/repair.js';
import { activeRepairs } from '../fork/repairs.js';
import { checkSupported, packageFolder } from '../native/load.js';
import { inspectActs } from './checks/acts.js';
import { inspectFiles } from './checks/files.js';
import { inspectAtforkHandlers, programLibraries } from './checks/libraries.js';
import { sortFindings } from './finding-order.js';

/** What a fork would do to this process now, the gravest first. It changes nothing. */
export function inspectFork(): Finding[] {
  checkSupported();
  const libraries = programLibraries();
  // The timers and listeners of this package are not the program's concern.
  const findings = [
    ...activeRepairs().flatMap((repair) => repair.inspect?.() ?? []),
    ...inspectFiles(libraries),
    ...inspectAtforkHandlers(libraries),
    ...inspectActs(),
  ].filter(({ subject }) => !subject.includes(packageFolder()));
  return sortFindings(findings);
}
