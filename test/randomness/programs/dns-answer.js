/** Answers a query for an A record with an address that ends in the query's id. It may not be cached. */
export function answerWithId(query) {
  const id = query.subarray(0, 2);
  const question = query.subarray(12, query.indexOf(0, 12) + 5);
  const header = Buffer.from('81800001000100000000', 'hex');
  const record = Buffer.from('c00c000100010000000000047f00', 'hex');
  return Buffer.concat([id, header, question, record, id]);
}
