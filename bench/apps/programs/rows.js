export const LARGE = 400_000;

/** V8 keeps these strings as pairs of pointers to their parts, and joins each when it is first read. */
export const concatenatedRows = (count) => makeRows(count, (entry) => entry);

/** The same rows, as if read from a file with one on each line. */
export const parsedRows = (count) => makeRows(count, (entry) => JSON.parse(JSON.stringify(entry)));

function makeRows(count, convert) {
  const rows = new Map();
  for (let id = 0; id < count; id++) {
    const row = {
      id,
      name: `Customer number ${id}`,
      email: `customer.${id}@example.com`,
      city: `City of the district ${id % 5000}`,
      score: id / 7,
      tags: [`segment-${id % 50}`, `campaign-of-week-${id % 520}`],
    };
    rows.set(...convert([`key-${id}`, row]));
  }
  return rows;
}
