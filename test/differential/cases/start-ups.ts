// What applications do as they start, with the packages that they use for it. Each takes only the steps that bear on it.
import { generateKeyPairSync } from 'node:crypto';
import { createRequire } from 'node:module';
import type { CheckName } from '../harness/checks.ts';
import type { DataFile, Version } from '../harness/files.ts';
import type { Case } from '../harness/program.ts';
import type { Step } from '../harness/trial.ts';

type Line = [file: string, checks: CheckName[], more?: Partial<Case>];

const group = (steps: Step[], lines: Line[]): Case[] =>
  lines.map(([title, checks, more]) => {
    const [name, extension = 'cjs'] = title.split('.') as [string, string?];
    return { name, file: `start-ups/${name}.${extension}`, checks, steps, ...more };
  });

const file = (path: string, change: DataFile['change'], text?: DataFile['text']) => ({
  files: [{ path, change, text }],
});
const json = (key: string) => (version: Version) => JSON.stringify({ [key]: version });
const variable = (name: string) => (version: Version) => `${name}=${version}\n`;

/** Self-signed, with the version as its common name. */
function certificate(version: Version): string {
  const { md, pki } = createRequire(import.meta.url)('node-forge');
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const made = pki.createCertificate();
  made.publicKey = pki.publicKeyFromPem(publicKey.export({ type: 'spki', format: 'pem' }));
  made.setSubject([{ name: 'commonName', value: version }]);
  made.setIssuer(made.subject.attributes);
  made.sign(pki.privateKeyFromPem(privateKey.export({ type: 'pkcs1', format: 'pem' })), md.sha256.create());
  return pki.certificateToPem(made);
}

/** For an age by the monotonic clock, which the step "day" does not move. */
const late: Partial<Case> = { steps: ['kill'], lateBy: 1000 };

export const startUpGroups = {
  'Ids and keys': group(
    ['kill'],
    [
      ['instance-id', ['unique']],
      ['clock-seed', ['unique']],
      ['gcm-nonce', ['unique']],
      ['short-id-in-large-buffer', ['unique']],
      ['id-in-variable.mjs', ['unique']],
      ['long-nanoid.mjs', ['unique']],
      ['ecdh-key', ['unique']],
      ['dpop-key.mjs', ['unique']],
      ['static-dist', ['unique', 'instance'], file('dist/index.js', 'none', () => 'new SharedMap();')],
    ],
  ),
  "A worker's identity": group(
    ['kill'],
    [
      // The id of a worker that has ended is used again, so this takes a step in which the old ones still live.
      ['worker-id', ['unique'], { steps: ['refork'] }],
      // Its ids hold the time, so only workers that live at once can collide, as those of a reload do.
      ['flake-id', ['unique'], { steps: ['reload'] }],
      ['worker-object.mjs', ['pid', 'echo']],
      [
        'config-instance',
        ['instance'],
        {
          files: [0, 1].map((shard) => ({
            path: `instances/default-${shard}.json`,
            text: () => JSON.stringify({ shard }),
          })),
        },
      ],
      ['pino-ecs', ['pid']],
      ['pino-nested-pid', ['pid']],
    ],
  ),
  'The time of day': group(
    ['day'],
    [
      ['token-age', ['stamp']],
      ['unread-date', ['stamp']],
      ['intl-today', ['stamp']],
      ['date-in-sandbox', ['stamp']],
      ['jsonwebtoken', ['stamp']],
      ['jose-assertion.mjs', ['stamp']],
      ['node-cache', ['stamp']],
      ['rate-limit-window', ['stamp']],
      ['dated-log', ['stamp', 'once']],
      ['start-time-metric', ['stamp']],
      ['packaged-token', ['stamp']],
    ],
  ),
  "A worker's age": group(
    ['kill'],
    [
      ['lru-cache', ['stamp'], late],
      ['age-by-uptime', ['stamp'], late],
      ['boot-time', ['stamp'], late],
      ['age-by-timer', ['stamp'], late],
    ],
  ),
  'Files that change': group(
    ['day'],
    [
      // The second replacement may come from a new mold.
      [
        'password-file',
        ['loaded'],
        { ...file('password.txt', 'rewritten'), steps: ['day', 'kill', 'refork'] },
      ],
      ['access-log', ['loaded'], file('logs/access.log', 'rotated')],
      ['morgan-log', ['loaded'], file('logs/morgan.log', 'rotated')],
      ['dotenv-file', ['loaded'], file('shop.env', 'renamed over', variable('SHOP_PASSWORD'))],
      ['load-env-file', ['loaded'], file('mail.env', 'rewritten', variable('MAIL_PASSWORD'))],
      [
        'env-file-flag',
        ['loaded'],
        { ...file('queue.env', 'rewritten', variable('QUEUE_PASSWORD')), nodeArgs: ['--env-file=queue.env'] },
      ],
      ['convict', ['loaded'], file('convict.json', 'rewritten with its old mtime', json('release'))],
      ['nconf-override', ['loaded'], file('config.local.json', 'created', json('theme'))],
      [
        'yaml-config-map.mjs',
        ['loaded'],
        file('volume/config.yaml', 'swapped by a link', (version) => `uplink: ${version}`),
      ],
      ['tls-certificate', ['loaded'], file('tls/tls.crt', 'swapped by a link', certificate)],
      ['required-json', ['loaded'], file('flags.json', 'renamed over', json('banner'))],
      ['imported-json.mjs', ['loaded'], file('prices.json', 'rewritten', json('list'))],
      ['optional-json', ['loaded'], file('overrides.json', 'created', json('theme'))],
      ['lowdb.mjs', ['loaded'], file('db.json', 'renamed over', json('owner'))],
      ['i18n-folder', ['loaded'], file('locales/nl.json', 'created', json('greeting'))],
      ['i18next', ['loaded'], file('texts/en.json', 'rewritten', json('greeting'))],
      ['globbed-templates', ['loaded'], file('views/mail/welcome.html', 'created')],
      ['recursive-listing', ['loaded'], file('pages/blog/2030/news.md', 'created')],
      ['streamed-list.mjs', ['loaded'], file('blocked.txt', 'rewritten')],
      ['maintenance-file', ['loaded'], file('maintenance', 'removed')],
      ['upload-folder', ['echo'], file('data', 'removed with all in it')],
      ['copied-defaults', ['loaded'], file('theme.css', 'rewritten')],
      ['generated-schema', ['echo'], file('generated', 'removed with all in it')],
      ['runtime-config', ['echo'], file('public/env.js', 'rewritten')],
      ['asset-version', ['loaded'], file('assets/app.css', 'created')],
      [
        'required-config-map',
        ['loaded'],
        file('config-map/settings.json', 'swapped by a link', json('level')),
      ],
      ['optional-import.mjs', ['loaded'], file('local.json', 'created', json('theme'))],
      ['resolved-file', ['loaded'], file('trial.json', 'removed', json('licence'))],
      ['read-after-listen', ['loaded'], file('banner.txt', 'rewritten')],
      ['dotenv-then-library', ['loaded', 'pid'], file('region.env', 'rewritten', variable('SHOP_REGION'))],
      ['pino-file', ['loaded'], file('logs/pino.log', 'rotated', (version) => `${version}\n`)],
      ['plugin-folder', ['loaded'], file('plugins/poll/plugin.json', 'created', json('id'))],
      ['library-data', ['loaded'], file('node_modules/made-up-geo/countries.dat', 'renamed over')],
      ['library-rc-file', ['loaded'], file('../.cloudrc', 'created')],
    ],
  ),
  'A working directory behind a link': group(
    ['day'],
    [['current-link', ['loaded'], file('site/index.html', 'swapped by a link')]],
  ),
  'A program in /usr/src/app': group(
    ['day'],
    [
      ['usr-src-settings', ['loaded'], { ...file('settings.txt', 'rewritten'), inContainer: true }],
      ['usr-src-app', ['loaded', 'pid'], { ...file('licence', 'rewritten'), inContainer: true }],
    ],
  ),
  'Set-up before a library loads': group(
    ['kill'],
    [
      ['moment-locale', ['echo']],
      ['dayjs-wrapper', ['echo']],
      ['luxon-zone', ['echo']],
      ['decimal-create-require.mjs', ['echo']],
      ['configured-after-early-import', ['echo']],
      ['handlebars-helpers', ['echo']],
      ['symbol-polyfill', ['echo']],
      ['core-js', ['echo']],
      ['reflect-metadata', ['echo']],
      ['node-defaults', ['echo']],
      ['emitter-limit', ['echo']],
      ['changed-directory', ['echo']],
      ['added-argument', ['echo']],
    ],
  ),
  'Flags and loaders': group(
    ['kill'],
    [
      ['expose-gc', ['echo']],
      [
        'ts-node',
        ['unique'],
        {
          nodeArgs: ['--require', 'ts-node/register/transpile-only'],
          env: { TS_NODE_COMPILER_OPTIONS: '{ "module": "commonjs", "moduleResolution": "node" }' },
          ...file('typed/service.ts', 'none', () => 'export const name: string = crypto.randomUUID();'),
        },
      ],
    ],
  ),
  'What requests leave in memory': group(
    ['refork'],
    [
      ['batch', ['unique']],
      ['lazy-pid', ['pid']],
      ['lazy-prefix', ['unique']],
      ['usage-meter', ['once']],
    ],
  ),
};

export const startUps = Object.values(startUpGroups).flat();
