// Runs an ecosystem file in a process of its own, as the monitor runs none of the user's code. Reports on descriptor 3.
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

export type Report = { config: unknown; variables: Record<string, string> } | { problem: string };

const before = { ...process.env };

async function evaluate(path: string): Promise<Report> {
  const exported = (await import(pathToFileURL(path).href)) as { default?: unknown };
  // Such files often load dotenv, and under pm2 those variables reach the app.
  const added = Object.entries(process.env).filter(([name, value]) => value !== before[name]);
  return {
    config: await (exported.default ?? exported),
    variables: Object.fromEntries(added) as Record<string, string>,
  };
}

const keepNonFinite = (_: string, value: unknown) =>
  (typeof value === 'number' && !Number.isFinite(value)) || typeof value === 'bigint' ? String(value) : value;

const report = await evaluate(process.argv[2]!)
  .then((result) => JSON.stringify(result, keepNonFinite))
  .catch((error: unknown) => JSON.stringify({ problem: String(error).split('\n')[0] }));
writeFileSync(3, report);
process.exit(0);
