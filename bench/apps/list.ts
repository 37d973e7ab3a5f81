// The programs that the benchmarks serve: the real applications of test/apps, and those in programs/.
import { fileURLToPath } from 'node:url';
import { apps as tested, type App } from '../../test/apps/apps.ts';
import { connectToMongodb } from '../../test/helpers/databases/mongodb.ts';

export interface BenchApp extends App {
  /** What the load asks for. */
  path: string;
  headers: Record<string, string>;
  /** What an answer must contain. */
  answer?: string;
  /** The program's own arguments. */
  args?: string[];
  /** What it reads in place of PORT. */
  portVariable?: string;
  /** Starts the service to which one server of this app reports. */
  startMock?(): Promise<Mock>;
}

export interface Mock {
  env: Record<string, string>;
  /** How many spans have come. Throws if there should be some, and are none. */
  countSpans(): number;
  stop(): void;
}

const usualRequest = { path: '/?user=ann&limit=20', headers: {} };
const folder = fileURLToPath(new URL('programs/', import.meta.url));

function program(name: string, title: string): BenchApp {
  const entry = `${folder}${name}.js`;
  return {
    title,
    entry,
    cwd: folder,
    nodeArgs: [],
    env: {},
    databases: [],
    async prepare() {},
    ...usualRequest,
  };
}

async function addParseNotes({ MONGODB_URL }: Record<string, string>): Promise<void> {
  const client = await connectToMongodb(MONGODB_URL!);
  const put = (collection: string, _id: string, fields: object) =>
    client.db().collection<{ _id: string }>(collection).replaceOne({ _id }, fields, { upsert: true });
  await put('_SCHEMA', 'Note', { author: 'string', text: 'string' });
  const dates = { _created_at: new Date(), _updated_at: new Date() };
  for (let n = 0; n < 20; n++) await put('Note', `note${n}`, { author: 'ann', text: `Note ${n}`, ...dates });
  await client.close();
}

export const APPS = {
  next: { ...tested.next, ...usualRequest },
  nest: { ...tested.nest, ...usualRequest },
  parse: {
    ...program('parse', 'Parse Server'),
    env: { NODE_ENV: 'production', PARSE_SERVER_LOGS_FOLDER: 'null' },
    databases: ['mongodb'],
    prepare: addParseNotes,
    path: `/parse/classes/Note?where=${encodeURIComponent('{"author":"ann"}')}`,
    headers: { 'X-Parse-Application-Id': 'notes' },
  },
  prisma: { ...tested.prisma, ...usualRequest },
  otel: { ...tested.otel, ...usualRequest },
  json: program('json', 'JSON handler'),
  service: program('service', 'Service'),
  'map-json': program('map-json', 'Service with a parsed Map'),
  'map-concat': program('map-concat', 'Service with a concatenated Map'),
  geoip: program('geoip', 'Express with geoip-lite'),
  heavy: program('heavy', 'Heavy allocator'),
} satisfies Record<string, BenchApp>;

export function findApp(name: string): BenchApp {
  if (Object.hasOwn(APPS, name)) return APPS[name as keyof typeof APPS];
  throw new Error(`There is no app "${name}". Choose from ${Object.keys(APPS).join(', ')}.`);
}
