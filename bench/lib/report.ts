import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';

export interface Comparison {
  /** What was measured. */
  name: string;
  unit: string;
  /** One sample a round. Alternate the two sides, so that a slow spell of the machine hits both. */
  ours: readonly number[];
  peer: readonly number[];
  peerName: string;
}

export const resultsFolder = new URL('../results/', import.meta.url);

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** NaN if there are no samples. */
export const p99 = (samples: readonly number[]): number =>
  samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * 0.99) - 1] ?? NaN;

/** Keeps a run's raw data in results/. */
export function saveResult(file: string, data: unknown): void {
  mkdirSync(resultsFolder, { recursive: true });
  writeFileSync(new URL(file, resultsFolder), JSON.stringify(data));
}

export const round = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 6 });

/** The median, with the lowest and the highest sample. */
export function spread(samples: readonly number[], unit: string): string {
  const range =
    samples.length > 1 ? ` (${round(Math.min(...samples))} to ${round(Math.max(...samples))})` : '';
  return `${round(median(samples))} ${unit}${range}`;
}

/** A Markdown table, whose first row is its heading. */
export function table([heading, ...rows]: readonly (readonly string[])[]): string {
  return [heading!, heading!.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |\n`).join('');
}

export function progress(text: string): void {
  console.error(`  ... ${text}`);
}

let hasHeading = false;

/** Prints the ratio of the medians as a row of a Markdown table, and appends the samples to results/log.jsonl. */
export function compare(comparison: Comparison): void {
  const { name, unit, ours, peer, peerName } = comparison;
  const ratio = median(ours) / median(peer);
  if (!hasHeading) console.log('| Measure | forkall | Peer | Ratio |\n| --- | --- | --- | --- |');
  hasHeading = true;
  console.log(`| ${name} | ${spread(ours, unit)} | ${peerName}: ${spread(peer, unit)} | ${round(ratio)} |`);
  mkdirSync(resultsFolder, { recursive: true });
  appendFileSync(new URL('log.jsonl', resultsFolder), `${JSON.stringify({ ...comparison, ratio })}\n`);
}
