import type { Finding } from '../fork/repair.js';

const RANK = { error: 0, warning: 1, info: 2 };

/** The gravest first, and each once: ten connections of one pool are one finding. */
export function sortFindings(findings: readonly Finding[]): Finding[] {
  const distinct = new Map(findings.map((finding) => [sortKey(finding), finding]));
  return [...distinct.keys()].sort().map((key) => {
    const { kind, severity, subject, advice } = distinct.get(key)!;
    return { kind, severity, subject, advice };
  });
}

const sortKey = ({ severity, kind, subject, advice }: Finding) =>
  `${RANK[severity]}\0${kind}\0${subject}\0${advice}`;
