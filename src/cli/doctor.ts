import { Option, type Command } from 'commander';
import { adviceFor } from '../doctor/advice.js';
import { diagnose } from '../doctor/diagnose.js';
import { formatReport, listFindings } from '../doctor/format.js';
import { codedError, type CodedError } from '../errors.js';
import { EntryCommand } from './entry/command.js';
import { resolveProgram } from './entry/resolve.js';
import { readEnvironment } from './env-files.js';
import { collect, isOff, parsePositiveDuration } from './values.js';

interface DoctorFlags {
  json?: true;
  once?: true;
  share: 'auto' | 'all' | 'libraries';
  import?: string[];
  require?: string[];
  envFile?: string[];
  timeout?: number;
  pm2Variables: boolean;
}

const STATUS = { safe: 0, unsafe: 1, couldNotRun: 2 };
const DEFAULT_TIMEOUT_MS = 30_000;

export function addDoctorCommand(program: Command): void {
  const command = new EntryCommand('doctor')
    .copyInheritedSettings(program)
    .description('load a program, and report what its workers would share and what a fork would do to it')
    .argument('<entry>', "the file that you would give to node, or a package's command")
    .argument('[arguments...]', "the program's own, after --")
    .option('--json', 'print the findings as a JSON array')
    .option('--once', 'start the program only once, and so compare no values and print no declarations')
    .addOption(
      new Option('--share <mode>', 'as for serve').choices(['auto', 'all', 'libraries']).default('auto'),
    )
    .option('--import <module>', 'as for node: a tracer or a loader', collect)
    .option('-r, --require <module>', 'as for node', collect)
    .option('--env-file <path>', 'variables for the program, as for serve', collect)
    .option('--no-pm2-variables', 'as for serve')
    .option('--timeout <time>', 'how long the program may take to load (default: 30s)', parsePositiveDuration)
    .addHelpText(
      'after',
      '\nExits 0 when no finding is an error, 1 when one is, and 2 when it could not run.',
    )
    .action(doctor);
  program.addCommand(command);
}

async function doctor(command: string, words: string[], flags: DoctorFlags): Promise<void> {
  const { share, timeout = DEFAULT_TIMEOUT_MS } = flags;
  const preloads = (['require', 'import'] as const).flatMap((flag) =>
    (flags[flag] ?? []).map((module) => `--${flag}=${module}`),
  );
  try {
    const inherited = readEnvironment(flags.envFile ?? []);
    const {
      directory,
      entry,
      args,
      variables,
      nodeFlags: ownFlags,
    } = resolveProgram(process.cwd(), command, words, inherited);
    process.chdir(directory);
    const nodeFlags = [...ownFlags, ...preloads];
    const env = { ...inherited, ...variables };
    // The probe knows only this spelling.
    if (!flags.pm2Variables || isOff(env.FORKALL_PM2_VARIABLES ?? '')) env.FORKALL_PM2_VARIABLES = '0';
    const once = flags.once === true;
    const diagnosis = await diagnose(
      { entry, args, share, nodeFlags, env, timeout, signal: stopSignal() },
      { once, onProgress: (text) => once || console.error(`forkall doctor: ${text}`) },
    );
    const { report } = diagnosis;
    const advice = adviceFor(diagnosis);
    const findings = listFindings(report, advice);
    console.log(
      flags.json ? JSON.stringify(findings, null, 2) : formatReport(report, advice, process.stdout),
    );
    process.exitCode = findings.some(({ severity }) => severity === 'error') ? STATUS.unsafe : STATUS.safe;
  } catch (error) {
    const { message, code = 'ERR_DOCTOR_FAILED' } = error as Partial<CodedError>;
    console.error(`forkall: ${message} [${code}]`);
    process.exitCode = STATUS.couldNotRun;
  }
}

/** Dying of the signal would leave the program's detached subprocesses behind. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.once(name, () => controller.abort(codedError('ERR_DOCTOR_FAILED', `Stopped by ${name}.`)));
  }
  return controller.signal;
}
