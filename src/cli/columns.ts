/** The lines of a table. Columns are aligned to the right, but for those whose heading is in `left`. */
export function alignColumns(headings: string[], rows: string[][], left: string[]): string[] {
  const all = [headings, ...rows];
  const widths = headings.map((_, column) => Math.max(...all.map((row) => row[column]!.length)));
  const pad = (cell: string, column: number): string =>
    left.includes(headings[column]!) ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!);
  return all.map((row) => row.map(pad).join('  ').trimEnd());
}
