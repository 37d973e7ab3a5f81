import type { Finding } from '../fork/repair.js';
import { activeRepairs } from '../fork/repairs.js';
import { checkSupported, packageFolder } from '../native/load.js';
import { inspectFiles } from './checks/files.js';
import { inspectAtforkHandlers, programLibraries } from './checks/libraries.js';
import { inspectRandomDraws } from './checks/random-draws.js';

const RANK = { error: 0, warning: 1, info: 2 };

/** What a fork would do to this process now, the gravest first. It changes nothing. */
export function inspectFork(): Finding[] {
  checkSupported();
  const libraries = programLibraries();
  // The timers and listeners of this package are not the program's concern.
  const findings = [
    ...activeRepairs().flatMap((repair) => repair.inspect?.() ?? []),
    ...inspectFiles(libraries),
    ...inspectAtforkHandlers(libraries),
    ...inspectRandomDraws(),
  ].filter(({ subject }) => !subject.includes(packageFolder()));
  // Ten connections of one pool are one finding.
  const distinct = new Map(findings.map((finding) => [`${sortKey(finding)}\0${finding.advice}`, finding]));
  return [...distinct.keys()].sort().map((key) => {
    const { kind, severity, subject, advice } = distinct.get(key)!;
    return { kind, severity, subject, advice };
  });
}

const sortKey = ({ severity, kind, subject }: Finding) => `${RANK[severity]}\0${kind}\0${subject}`;
