// The large applications. Each has a folder here, with a seed.js that fills an empty database.
import { createHmac } from 'node:crypto';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BenchApp } from '../apps/list.ts';
import { startMock } from './mocks.ts';

export interface LargeApp extends Omit<BenchApp, 'prepare'> {
  /** The variables that name its database, and an empty folder for what it writes. */
  configure?(databaseEnv: Record<string, string>, folder: string): Record<string, string>;
}

/** For the applications' keys. Nothing outside the namespace can reach them. */
const SECRET = 'a-secret-for-the-benchmark-and-nothing-else';

function app(name: string, title: string, entry: string, env: Record<string, string> = {}) {
  const cwd = fileURLToPath(new URL(name, import.meta.url));
  return {
    ...{ title, cwd, entry: join(cwd, entry), env: { NODE_ENV: 'production', ...env } },
    ...{ nodeArgs: [], headers: {}, answer: 'Note 19', databases: ['postgres'] },
  } satisfies Partial<LargeApp>;
}

function signToken(claims: object): string {
  const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url');
  const signed = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode(claims)}`;
  return `${signed}.${createHmac('sha256', SECRET).update(signed).digest('base64url')}`;
}

const directus: LargeApp = {
  // The `directus` command asks npm for updates, which cannot be switched off, and then imports this file.
  ...app('directus', 'Directus', 'node_modules/@directus/api/dist/cli/run.js', {
    HOST: '127.0.0.1',
    SECRET,
    DB_CLIENT: 'pg',
    TELEMETRY: 'false',
    PROJECT_OWNER_ENABLED: 'false',
    // It would answer 503 to a load that takes all of the CPU.
    PRESSURE_LIMITER_ENABLED: 'false',
  }),
  args: ['start'],
  path: '/items/notes?filter[author][_eq]=ann&limit=20',
  configure: ({ POSTGRES_URL }, folder) => ({
    DB_CONNECTION_STRING: POSTGRES_URL!,
    STORAGE_LOCAL_ROOT: folder,
    EXTENSIONS_PATH: folder,
    TEMP_PATH: join(folder, 'temp'),
  }),
  // Without a licence it reports in spite of TELEMETRY.
  startMock: () =>
    startMock((host) => ({ TELEMETRY_URL: `http://${host}`, COMPLIANCE_URL: `http://${host}` })),
};

const ghost: LargeApp = {
  ...app('ghost', 'Ghost', 'current/index.js', { privacy__useTinfoil: 'true', explore__update_url: 'false' }),
  databases: ['mariadb'],
  portVariable: 'server__port',
  path: '/',
  answer: 'Note 1',
  configure({ MARIADB_PORT }, folder) {
    cpSync(join(this.cwd, 'current/content'), folder, { recursive: true });
    cpSync(join(folder, 'themes/source/assets/images/default-skin.png'), join(folder, 'images/icon.png'));
    return {
      database__connection__port: MARIADB_PORT!,
      database__connection__database: 'test',
      paths__contentPath: folder,
    };
  },
  // The daily check has no switch.
  startMock: () => startMock((host) => ({ updateCheck__url: `http://${host}` })),
};

const strapi: LargeApp = {
  ...app('strapi', 'Strapi', 'server.js', {
    STRAPI_TELEMETRY_DISABLED: 'true',
    APP_KEYS: SECRET,
    JWT_SECRET: SECRET,
    ADMIN_JWT_SECRET: SECRET,
    API_TOKEN_SALT: SECRET,
    TRANSFER_TOKEN_SALT: SECRET,
    ENCRYPTION_KEY: SECRET,
  }),
  path: '/api/notes?filters[author][$eq]=ann',
};

const nest: LargeApp = {
  ...app('nest', 'NestJS 12 under dd-trace', 'dist/main.js', {
    JWT_SECRET: SECRET,
    DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
    DD_REMOTE_CONFIGURATION_ENABLED: 'false',
    DD_CRASHTRACKING_ENABLED: 'false',
  }),
  nodeArgs: ['--import', 'dd-trace/initialize.mjs'],
  path: '/notes?user=ann&limit=20',
  headers: { Authorization: `Bearer ${signToken({ sub: 'ann' })}` },
  startMock: () => startMock((host) => ({ DD_TRACE_AGENT_URL: `http://${host}` }), /\/traces$/),
};

const express: LargeApp = {
  ...app('express', 'Express under Sentry', 'app.js'),
  databases: ['postgres', 'redis'],
  path: '/notes?user=ann&limit=20',
  startMock: () => startMock((host) => ({ SENTRY_DSN: `http://key@${host}/1` }), /\/envelope\//),
};

export const LARGE_APPS: Record<string, LargeApp> = {
  directus,
  ghost,
  strapi,
  'nest-dd': nest,
  'express-sentry': express,
};
