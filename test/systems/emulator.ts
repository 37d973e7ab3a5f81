// An arm64 machine under qemu-system. qemu-user will not do: it cannot clone a thread as a fork does.
import { execFileSync, spawn } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { nodeBinary, root } from '../helpers/nodes.ts';
import { lacks } from '../helpers/tools.ts';
import type { Job } from './suites.ts';
import { lacksUnpacked, systemsFolder, unpackedProgram } from './unpacked.ts';

export type Kernel = '4k' | '16k';

export interface GuestJob extends Job {
  major: number;
}

export interface Report {
  status: number;
  output: string;
}

const COMPILER = 'aarch64-linux-gnu-gcc';
const ADDONS = ['fork/native/posix.c', 'fork/native/threads.c', 'ev/c/descriptors.c'];
const arm64 = join(systemsFolder, 'arm64');

const versionOf = (major: number) =>
  execFileSync(nodeBinary(major).path, ['-p', 'process.versions.node'], { encoding: 'utf8' }).trim();

export const whyNoEmulator = (): string | false =>
  lacks(COMPILER) || lacksUnpacked('arm64', 'arm64/kernel-16k', `arm64/node-${versionOf(26)}`);

function compileAddons(build: string): void {
  const headers = join(dirname(nodeBinary(20).path), '../include/node');
  const flags = [
    '-O1',
    '-shared',
    '-fPIC',
    '-D_GNU_SOURCE',
    '-Inative',
    '-isystem',
    headers,
    'native/common/js.c',
  ];
  mkdirSync(build);
  for (const source of ADDONS) {
    const output = join(build, `test-${basename(source, '.c')}.node`);
    execFileSync(COMPILER, [...flags, join('test', source), '-o', output], { cwd: root });
  }
}

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`;

function scriptOf(jobs: GuestJob[]): string {
  const majors = new Set(jobs.map((job) => job.major));
  return [
    `share checkout ${quoted(root)} && cd ${quoted(root)} && mount --bind /build build`,
    'export POSIX_HELPER=/build/test-posix.node THREADS_HELPER=/build/test-threads.node',
    ...[...majors].map((major) => `node${major}=/nodes/node-${versionOf(major)}/node`),
    ...jobs.map((job, number) => `job ${number} $node${job.major} ${job.args.map(quoted).join(' ')}`),
  ].join('\n');
}

/** The guest has no disk. The kernel unpacks this archive into memory, and runs its /init. */
function writeArchive(folder: string, kernel: Kernel, jobs: GuestJob[]): string {
  const files = join(folder, 'files');
  for (const part of ['usr/bin', 'usr/lib']) {
    const filter = (path: string) => basename(path) !== 'gconv';
    cpSync(join(arm64, 'root', part), join(files, part), { recursive: true, verbatimSymlinks: true, filter });
  }
  cpSync(join(arm64, `kernel-${kernel}/modules`), join(files, 'modules'), { recursive: true });
  cpSync(new URL('guest-init', import.meta.url), join(files, 'init'));
  compileAddons(join(files, 'build'));
  writeFileSync(join(files, 'jobs'), scriptOf(jobs));
  const { path, env } = unpackedProgram('qemu', 'cpio');
  const script = 'mkdir etc && ln -s usr/lib lib && find . | "$0" -o -H newc --quiet >../archive';
  execFileSync('sh', ['-c', script, path], { cwd: files, env });
  return join(folder, 'archive');
}

function boot(kernel: Kernel, archive: string) {
  const { path, env } = unpackedProgram('qemu', 'qemu-system-aarch64');
  const share = (tag: string, folder: string) => [
    ['-fsdev', `local,id=${tag},path=${folder.replaceAll(',', ',,')},security_model=none,readonly=on`],
    ['-device', `virtio-9p-device,fsdev=${tag},mount_tag=${tag}`],
  ];
  const args = [
    // The guest's clock counts its instructions, so that a slow or busy host does not run out its timers.
    '-M virt -cpu neoverse-n1 -m 3G -icount shift=0'.split(' '),
    '-nic none -display none -monitor none -serial stdio -no-reboot'.split(' '),
    ['-kernel', join(arm64, `kernel-${kernel}/image`), '-initrd', archive],
    ['-append', 'console=ttyAMA0 quiet loglevel=1 panic=-1 mitigations=off cryptomgr.notests'],
    ...share('checkout', root),
    ...share('nodes', arm64),
  ];
  return spawn(path, args.flat(), { env, stdio: ['ignore', 'pipe', 'inherit'] });
}

/** Runs its jobs in order, from the moment it is made. */
export class Guest {
  readonly #folder = mkdtempSync(join(tmpdir(), 'forkall-guest-'));
  readonly #qemu;
  readonly #lines: AsyncIterator<string>;

  constructor(kernel: Kernel, jobs: GuestJob[]) {
    this.#qemu = boot(kernel, writeArchive(this.#folder, kernel, jobs));
    this.#lines = createInterface({ input: this.#qemu.stdout })[Symbol.asyncIterator]();
  }

  async pageSize(): Promise<number> {
    return Number((await this.#readUntil(/pages (\d+)$/))[1]);
  }

  /** Ask in the order of the jobs. */
  async report(number: number): Promise<Report> {
    const [, status, output] = await this.#readUntil(new RegExp(`^job ${number} (\\d+) (\\S*)`));
    return { status: Number(status), output: Buffer.from(output!, 'base64').toString() };
  }

  stop(): void {
    this.#qemu.kill('SIGKILL');
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #readUntil(pattern: RegExp): Promise<RegExpExecArray> {
    for (let others = ''; ;) {
      const line = await this.#lines.next();
      if (line.done) throw new Error(`The guest has stopped.\n${others}`);
      const found = pattern.exec(line.value);
      if (found) return found;
      others += `${line.value}\n`;
    }
  }
}
