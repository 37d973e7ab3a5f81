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
  lines: readonly { name: string; points: readonly Point[] }[];
}

const [WIDTH, HEIGHT] = [830, 360];
const [LEFT, RIGHT, TOP, BOTTOM] = [76, 550, 48, 308];
const LINE_HEIGHT = 18;
/** Told apart with any colour vision. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];

/** Writes the chart and its data to results/. */
export function drawChart(file: string, chart: Chart): void {
  mkdirSync(resultsFolder, { recursive: true });
  writeFileSync(new URL(`${file}.json`, resultsFolder), JSON.stringify(chart));
  writeFileSync(new URL(file, resultsFolder), toSvg(chart));
}

function toSvg(chart: Chart): string {
  const all = chart.lines.flatMap((line) => line.points);
  const xEnd = Math.max(...all.map(([x]) => x));
  const xTicks = chart.xTicks ?? ticksOver(xEnd).filter((tick) => tick <= xEnd * 1.02);
  const yTicks = ticksOver(Math.max(...all.map(([, y]) => y)));
  const toX = scale(Math.max(xEnd, ...xTicks), LEFT, RIGHT);
  const toY = scale(yTicks.at(-1)!, BOTTOM, TOP);
  const amount = (y: number) => `${Math.round(y).toLocaleString('en')} ${chart.unit}`;

  const axes = [
    ...yTicks.map((y) => `<path d="M${LEFT} ${toY(y)}H${RIGHT}" stroke="#ddd"/>`),
    ...yTicks.map((y) => text(LEFT - 8, toY(y) + 4, amount(y), 'text-anchor="end"')),
    ...xTicks.map((x) => text(toX(x), BOTTOM + 20, String(x), 'text-anchor="middle"')),
    text((LEFT + RIGHT) / 2, BOTTOM + 40, chart.xLabel, 'text-anchor="middle"'),
  ];
  let labelY = 0;
  const lines = chart.lines
    .map((line, index) => ({ ...line, colour: COLOURS[index % COLOURS.length], end: line.points.at(-1)![1] }))
    .sort((a, b) => b.end - a.end)
    .flatMap(({ name, points, colour, end }) => {
      labelY = Math.max(toY(end) + 4, labelY + LINE_HEIGHT);
      const path = points.map(([x, y]) => `${toX(x)},${toY(y)}`).join(' ');
      return [
        `<polyline points="${path}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linejoin="round"/>`,
        text(RIGHT + 8, labelY, `${name}: ${amount(end)}`, `fill="${colour}" font-weight="bold"`),
      ];
    });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" role="img" font-family="sans-serif" font-size="12" fill="#444">`,
    `<title>${escape(chart.title)}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" rx="6" fill="#fff"/>`,
    text(16, 26, chart.title, 'font-size="14" font-weight="bold"'),
    ...axes,
    ...lines,
    '</svg>\n',
  ].join('\n');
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
