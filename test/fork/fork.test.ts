import { withPosixHelper } from '../helpers/compile.ts';
import { testScenarios } from '../helpers/scenarios.ts';

const options = { env: withPosixHelper(), flags: ['--expose-gc', '--allow-natives-syntax'] };

for (const name of ['hooks', 'process', 'child', 'threads', 'kernel', 'loop']) {
  testScenarios(new URL(`programs/${name}.js`, import.meta.url), options);
}
