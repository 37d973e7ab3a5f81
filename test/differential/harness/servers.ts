import pg from 'pg';
import { lacksDatabases, startDatabases, type DatabaseName } from '../../helpers/databases.ts';
import { startDesk } from './desk.ts';

export type Need = DatabaseName | 'peers' | 'desk';

export interface Servers {
  env: Record<string, string>;
  stop(): Promise<void>;
}

const isDatabase = (need: Need) => need !== 'peers' && need !== 'desk';

/** Why this machine cannot meet the needs, or false. */
export const lacking = (needs: readonly Need[]): string | false => lacksDatabases(needs.filter(isDatabase));

/** Each server is started when it is first needed. */
export class ServerSet {
  readonly #started = new Map<Need, Promise<Servers>>();

  async env(needs: readonly Need[]): Promise<Record<string, string>> {
    for (const need of needs) if (!this.#started.has(need)) this.#started.set(need, start(need));
    const servers = await Promise.all(needs.map((need) => this.#started.get(need)!));
    return Object.assign({}, ...servers.map(({ env }) => env));
  }

  async stop(): Promise<void> {
    await Promise.allSettled([...this.#started.values()].map(async (servers) => (await servers).stop()));
  }
}

async function start(need: Need): Promise<Servers> {
  if (need === 'peers') return (await import('./peers.ts')).startPeers();
  if (need === 'desk') return startDesk();
  const servers = await startDatabases([need]);
  if (need === 'postgres') {
    const client = new pg.Client(servers.env.POSTGRES_URL);
    await client.connect();
    await client.query('create table notes (token text primary key, id uuid)');
    await client.end();
  }
  return servers;
}
