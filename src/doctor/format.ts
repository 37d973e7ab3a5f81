import { styleText } from 'node:util';
import type { Finding } from '../fork/repair.js';
import { count, printable } from '../serve/text.js';

const COLOURS = { error: 'red', warning: 'yellow', info: 'cyan' } as const;
const INDENT = ' '.repeat(9);

/** The report for a person. Findings in a row that share their advice give it once. */
export function formatFindings(findings: readonly Finding[], output: NodeJS.WriteStream): string {
  if (findings.length === 0) return 'Nothing found: a fork would not harm this program.';
  const width = Math.max(40, Math.min(output.columns || 100, 100)) - INDENT.length;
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
  return [...lines, summary].join('\n');
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g')) ?? [];
}
