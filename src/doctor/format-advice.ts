// The advice for a person.
import { count, printable, showBytes } from '../text.js';
import type { Advice, DeclarationsFinding, ObstacleFinding, ShareAllFinding } from './advice.js';
import { fileOfHolder } from './two-runs/holders.js';
import type { ShownValue } from './two-runs/mask.js';

export type Wrap = (text: string, indent: string) => string[];

/** The JSON has all. The first in the order of loading are shown whatever they weigh, since the rest wait for them. */
const MOST_OBSTACLES = 12;
const FIRST_OBSTACLES = 5;
const MOST_VALUES_OF_OBSTACLE = 3;
const MOST_OF_SHARE_ALL = 60;
const MOST_OF_FILE = 4;
const MOST_TIMES = 8;
const SMALLEST_GAIN = 0.05 * 2 ** 20;

const INDENT = ' '.repeat(11);

/** Paragraphs. */
export function formatAdvice({ obstacles, declarations, shareAll, failure }: Advice, wrap: Wrap): string[][] {
  return [
    ...(obstacles.length > 0 ? formatObstacles(obstacles, wrap) : []),
    ...(declarations ? formatDeclarations(declarations, wrap) : []),
    ...(shareAll ? [formatShareAll(shareAll, wrap)] : []),
    ...(failure ? [wrap(`${failure.subject} ${failure.advice}`, '')] : []),
  ];
}

function formatObstacles(obstacles: readonly ObstacleFinding[], wrap: Wrap): string[][] {
  const isShown = ({ number, gainBytes, declaration }: ObstacleFinding, rank: number) =>
    number <= FIRST_OBSTACLES ||
    declaration !== undefined ||
    (rank < MOST_OBSTACLES && gainBytes >= SMALLEST_GAIN);
  const rest = obstacles.filter((obstacle, rank) => !isShown(obstacle, rank));
  const restBytes = rest.reduce((sum, { gainBytes }) => sum + gainBytes, 0);
  return [
    ['What stands in the way, by the heap that each worker would gain (# is the order of loading):'],
    ...obstacles.filter(isShown).map((obstacle) => formatObstacle(obstacle, wrap)),
    ...(rest.length > 0
      ? [[`${column(restBytes)}in ${count(rest.length, 'more obstacle')}, which --json lists`]]
      : []),
  ];
}

const column = (bytes: number): string => `${showBytes(bytes).padStart(INDENT.length - 2)}  `;

function formatObstacle(obstacle: ObstacleFinding, wrap: Wrap): string[] {
  const { number, subject, gainBytes, after, advice, values, declaration } = obstacle;
  const earlier = after === 1 ? '#1' : `#1 to #${after}`;
  const condition =
    after > 0 && gainBytes >= SMALLEST_GAIN ? `That gain needs ${earlier} gone as well. ` : '';
  const most = declaration ? Infinity : MOST_VALUES_OF_OBSTACLE;
  return [
    `${column(gainBytes)}#${number} ${printable(subject)}`,
    ...listed(
      values.map((value) => `left ${formatValue(value)}`),
      most,
      INDENT,
    ),
    ...wrap(condition + advice, INDENT),
  ];
}

function formatDeclarations(
  { subject, advice, values, safeActs }: DeclarationsFinding,
  wrap: Wrap,
): string[][] {
  const entries = safeActs.map((entry, at) => {
    const callers = entry.for.map((file) => JSON.stringify(file)).join(', ');
    const comma = at < safeActs.length - 1 ? ',' : '';
    return `      { "kind": "${entry.kind}", "by": ${JSON.stringify(entry.by)}, "for": [${callers}] }${comma}`;
  });
  return [
    [
      ...wrap(values.length > 0 ? `${subject} They make these the same in every worker:` : subject, ''),
      ...listed(values.map(formatValue), Infinity, '  '),
    ],
    [
      `${printable(advice)}:`,
      '  "forkall": {',
      '    "safeActs": [',
      ...entries.map(printable),
      '    ]',
      '  }',
    ],
  ];
}

function formatShareAll({ subject, values, resources }: ShareAllFinding, wrap: Wrap): string[] {
  const others = values.filter(({ type }) => type !== 'time');
  const times = values.filter(({ type }) => type === 'time');
  return [
    ...wrap(subject, ''),
    ...listed(byFile(others), MOST_OF_SHARE_ALL, '  '),
    ...listed(times.map(formatValue), MOST_TIMES, '  '),
    ...listed(resources, MOST_OF_SHARE_ALL, '  '),
  ];
}

/** One file with many keys must not crowd out the ids of the others. */
function byFile(values: readonly ShownValue[]): string[] {
  const files = new Map<string, string[]>();
  for (const value of values) {
    const file = fileOfHolder(value.holder);
    files.set(file, [...(files.get(file) ?? []), formatValue(value)]);
  }
  return [...files.values()].flatMap((lines) =>
    lines.length <= MOST_OF_FILE + 1
      ? lines
      : [...lines.slice(0, MOST_OF_FILE), `  and ${lines.length - MOST_OF_FILE} more in that file`],
  );
}

const formatValue = ({ holder, samples }: ShownValue): string =>
  `${holder.replace(/^node_modules\//, '')} = ${[...new Set(samples)].join(' or ')}`;

function listed(lines: readonly string[], most: number, indent: string): string[] {
  const more = lines.length > most ? [`and ${lines.length - most} more, which --json lists`] : [];
  return [...lines.slice(0, most), ...more].map((line) => indent + printable(line));
}
