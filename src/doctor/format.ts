import { styleText } from 'node:util';
import type { Finding } from '../fork/repair.js';
import { sortFindings } from '../loading/finding-order.js';
import type { Advice } from './advice.js';
import { formatAdvice } from './format-advice.js';
import type { Report } from './messages.js';
import { count, printable } from '../text.js';

const COLOURS = { error: 'red', warning: 'yellow', info: 'cyan' } as const;
const INDENT = ' '.repeat(9);

/** Notes of these kinds only repeat an obstacle. */
const OF_ACTS = new Set(['random', 'clock', 'pid', 'usage', 'worker-id', 'file', 'addon']);

/** The report for a person. Findings in a row that share their advice give it once. */
export function formatReport(report: Report, advice: Advice, output: NodeJS.WriteStream): string {
  const { sharing, isHarmless } = report;
  const isRepeated = ({ kind }: Finding) => isHarmless && advice.obstacles.length > 0 && OF_ACTS.has(kind);
  const findings = report.findings.filter((finding) => !isRepeated(finding));
  const columns = Math.max(40, Math.min(output.columns || 100, 100));
  const width = columns - INDENT.length;
  const verdict = printable(sharing.message);
  const paragraphs = formatAdvice(advice, (text, indent) =>
    wrap(printable(text), columns - indent.length).map((line) => indent + line),
  ).flatMap((lines) => [...lines, '']);
  if (findings.length === 0 && sharing.mode === 'whole' && paragraphs.length === 0) {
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
  return [...lines, verdict, '', ...paragraphs, summary].join('\n');
}

/** For programs. Where workers share less than the whole, that is a finding too. */
export function listFindings(
  report: Report,
  { obstacles, declarations, shareAll, failure }: Advice,
): Finding[] {
  const advice = [failure, declarations, ...obstacles, shareAll].filter((finding) => finding !== undefined);
  return [...withSharing(report), ...advice];
}

function withSharing({ sharing, findings }: Report): Finding[] {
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
