// Line charts as plain SVG.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resultsFolder } from './report.ts';

export type Point = readonly [x: number, y: number];

export interface Chart {
  title: string;
  xLabel: string;
  /** By default, round numbers. */
  xTicks?: readonly number[];
  /** Of y. */
  unit: string;
  /** Of y. */
  isLogarithmic?: boolean;
  /** A line's `summary` stands beside its name. By default, that is its last value. */
  lines: readonly { name: string; points: readonly Point[]; summary?: string }[];
}

const [WIDTH, HEIGHT, STACKED_HEIGHT] = [830, 360, 220];
const [LEFT, RIGHT, TOP, BOTTOM_MARGIN] = [76, 550, 48, 52];
const LINE_HEIGHT = 18;
/** Told apart with any colour vision. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];

/** Writes the charts, one below the other, and their data to results/. */
export function drawChart(file: string, ...charts: Chart[]): void {
  mkdirSync(resultsFolder, { recursive: true });
  writeFileSync(
    new URL(`${file}.json`, resultsFolder),
    JSON.stringify(charts.length > 1 ? charts : charts[0]),
  );
  writeFileSync(new URL(file, resultsFolder), toSvg(charts));
}

function toSvg(charts: Chart[]): string {
  const each = charts.length > 1 ? STACKED_HEIGHT : HEIGHT;
  const height = each * charts.length;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" role="img" font-family="sans-serif" font-size="12" fill="#444">`,
    `<title>${escape(charts.map(({ title }) => title).join('. '))}</title>`,
    `<rect width="${WIDTH}" height="${height}" rx="6" fill="#fff"/>`,
    ...charts.flatMap((chart, index) => [
      `<g transform="translate(0 ${index * each})">`,
      ...elementsOf(chart, each - BOTTOM_MARGIN),
      '</g>',
    ]),
    '</svg>\n',
  ].join('\n');
}

function elementsOf(chart: Chart, bottom: number): string[] {
  const all = chart.lines.flatMap((line) => line.points);
  const xEnd = Math.max(...all.map(([x]) => x));
  const xTicks = chart.xTicks ?? ticksOver(xEnd).filter((tick) => tick <= xEnd * 1.02);
  const ys = all.map(([, y]) => y);
  const yTicks = (chart.isLogarithmic ? powersOver : ticksOver)(Math.max(...ys));
  const toX = scale(Math.max(xEnd, ...xTicks), LEFT, RIGHT);
  const bend = (y: number) => (chart.isLogarithmic ? Math.log(Math.max(y, 1)) : y);
  const toHeight = scale(bend(yTicks.at(-1)!), bottom, TOP);
  const toY = (y: number) => toHeight(bend(y));
  const amount = (y: number) => `${Math.round(y).toLocaleString('en')} ${chart.unit}`;

  const axes = [
    ...yTicks.map((y) => `<path d="M${LEFT} ${toY(y)}H${RIGHT}" stroke="#ddd"/>`),
    ...yTicks.map((y) => text(LEFT - 8, toY(y) + 4, amount(y), 'text-anchor="end"')),
    ...xTicks.map((x) => text(toX(x), bottom + 20, String(x), 'text-anchor="middle"')),
    text((LEFT + RIGHT) / 2, bottom + 40, chart.xLabel, 'text-anchor="middle"'),
  ];
  let labelY = 0;
  const lines = chart.lines
    .map((line, index) => ({ ...line, colour: COLOURS[index % COLOURS.length], end: line.points.at(-1)![1] }))
    .sort((a, b) => b.end - a.end)
    .flatMap(({ name, points, colour, end, summary = amount(end) }) => {
      labelY = Math.max(toY(end) + 4, labelY + LINE_HEIGHT);
      const path = points.map(([x, y]) => `${toX(x)},${toY(y)}`).join(' ');
      return [
        `<polyline points="${path}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linejoin="round"/>`,
        text(RIGHT + 8, labelY, `${name}: ${summary}`, `fill="${colour}" font-weight="bold"`),
      ];
    });
  return [text(16, 26, chart.title, 'font-size="14" font-weight="bold"'), ...axes, ...lines];
}

/** Powers of ten from 1 to `end` or just beyond. */
function powersOver(end: number): number[] {
  return Array.from({ length: Math.ceil(Math.log10(Math.max(end, 10))) + 1 }, (_, index) => 10 ** index);
}

/** Round numbers from 0 to `end` or just beyond. */
function ticksOver(end: number): number[] {
  const power = 10 ** Math.floor(Math.log10(end / 6));
  const step = [1, 2, 5, 10].find((factor) => factor * power * 6 >= end)! * power;
  return Array.from({ length: Math.ceil(end / step) + 1 }, (_, index) =>
    Number((index * step).toPrecision(3)),
  );
}

function scale(end: number, from: number, to: number): (value: number) => number {
  return (value) => Number((from + ((to - from) * value) / end).toFixed(1));
}

function text(x: number, y: number, content: string, attributes: string): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escape(content)}</text>`;
}

function escape(content: string): string {
  return content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
}
