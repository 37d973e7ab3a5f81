export const LARGE = 400_000;

/** V8 keeps these strings as pairs of pointers to their parts, and joins each when it is first read. */
export function concatenatedRows(count) {
  const rows = new Map();
  for (let id = 0; id < count; id++) {
    rows.set(`key-${id}`, {
      id,
      name: `Customer number ${id}`,
      email: `customer.${id}@example.com`,
      city: `City of the district ${id % 5000}`,
      score: id / 7,
      tags: [`segment-${id % 50}`, `campaign-of-week-${id % 520}`],
    });
  }
  return rows;
}

/** The same rows, as if read from a file. */
export function parsedRows(count) {
  return new Map(JSON.parse(JSON.stringify([...concatenatedRows(count)])));
}
