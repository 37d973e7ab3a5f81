import { styleText } from 'node:util';
import type { Finding } from '../fork/repair.js';
import { sortFindings } from '../loading/finding-order.js';
import type { Report } from './messages.js';
import { count, printable } from '../text.js';

const COLOURS = { error: 'red', warning: 'yellow', info: 'cyan' } as const;
const INDENT = ' '.repeat(9);

/** The report for a person. Findings in a row that share their advice give it once. */
export function formatReport({ sharing, findings }: Report, output: NodeJS.WriteStream): string {
  const columns = Math.max(40, Math.min(output.columns || 100, 100));
  const width = columns - INDENT.length;
  const verdict = printable(sharing.message);
  if (findings.length === 0 && sharing.mode === 'whole') {
    return `Nothing found: a fork would not harm this program.\n${verdict}`;
  }
  const coloured = output.isTTY && output.hasColors();
  const lines = findings.flatMap(({ kind, severity, subject, advice }, index) => {
    const label = severity.padEnd(INDENT.length);
    const heading = `${coloured ? styleText(COLOURS[severity], label) : label}${kind}: ${printable(subject)}`;
    if (findings[index + 1]?.advice === advice) return heading;
    return [heading, ...wrap(printable(advice), width).map((line) => INDENT + line), ''];
  });
  const total = (severity: Finding['severity'], noun: string) =>
    count(findings.filter((finding) => finding.severity === severity).length, noun);
  const summary = [total('error', 'error'), total('warning', 'warning'), total('info', 'note')].join(', ');
  return [...lines, verdict, '', summary].join('\n');
}

/** For programs. Where workers share less than the whole, that is a finding too. */
export function listFindings({ sharing, findings }: Report): Finding[] {
  if (sharing.mode === 'whole') return sortFindings(findings);
  const severity = sharing.mode === 'spawned' || sharing.losesSecret ? 'warning' : 'info';
  const finding: Finding = {
    kind: 'sharing',
    severity,
    subject: sharing.message,
    advice: 'See docs/sharing.md.',
  };
  return sortFindings([finding, ...findings]);
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g')) ?? [];
}
