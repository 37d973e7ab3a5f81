// The child's environment and working directory.
import { accessSync, constants } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidType, invalidValue, type CodedError } from '../errors.js';

interface EnvAndCwd {
  readonly env: ReadonlyMap<string, string> | undefined;
  readonly cwd: string | undefined;
}

/** As child_process reads it: inherited keys count, and undefined values do not. */
export function toEnvironment(env: NodeJS.ProcessEnv): Map<string, string> {
  if (typeof env !== 'object' || env === null || Array.isArray(env))
    throw invalidType('env', 'an object', env);
  const variables = new Map<string, string>();
  for (const name in env) {
    if (env[name] === undefined) continue;
    const value = `${env[name]}`;
    if (name === '' || /[=\0]/.test(name))
      throw invalidValue('env', 'an object whose keys can name variables', name);
    if (value.includes('\0')) throw invalidValue(`env.${name}`, 'text without null bytes', value);
    variables.set(name, value);
  }
  return variables;
}

export function toDirectory(cwd: string | URL): string {
  const path = cwd instanceof URL ? fileURLToPath(cwd) : cwd;
  if (typeof path !== 'string') throw invalidType('cwd', 'a path or a file URL', cwd);
  if (path.includes('\0')) throw invalidValue('cwd', 'a path without null bytes', cwd);
  return isAbsolute(path) ? path : `${process.cwd()}/${path}`;
}

/** In the parent, where a bad directory can be an error. A child could only exit. */
export function checkDirectory(path: string): void {
  try {
    accessSync(`${path}/.`, constants.X_OK);
  } catch (error) {
    const { code } = error as CodedError;
    throw Object.assign(error as Error, {
      message: `Cannot fork: "cwd" cannot be entered (${code}: ${path}).`,
    });
  }
}

export function applyEnvAndCwd({ env, cwd }: EnvAndCwd): void {
  if (cwd !== undefined) process.chdir(cwd);
  if (env === undefined) return;
  for (const name of Object.keys(process.env)) if (!env.has(name)) delete process.env[name];
  for (const [name, value] of env) if (process.env[name] !== value) process.env[name] = value;
}
