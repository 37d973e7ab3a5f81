import { after, describe, test } from 'node:test';
import { lacksDatabases, startDatabases, type DatabaseName } from '../helpers/databases.ts';

/** Declares tests that need these servers, or one skipped test that says what is missing. */
export async function withDatabases(
  names: readonly DatabaseName[],
  declare: (env: Record<string, string>) => void,
): Promise<void> {
  const skip = lacksDatabases(names);
  if (skip) return void test(`with ${names.join(' and ')}`, { skip });
  const databases = await startDatabases(names);
  describe(`with ${names.join(' and ')}`, () => {
    after(databases.stop);
    declare(databases.env);
  });
}
