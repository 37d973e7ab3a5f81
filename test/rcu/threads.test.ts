import { testScenarios } from '../helpers/scenarios.ts';
import { program } from './programs.ts';

testScenarios(program('grace'));
testScenarios(program('misuse'));
testScenarios(program('cell'), { flags: ['--expose-gc'] });
testScenarios(program('map'));
testScenarios(program('optimiser'), { flags: ['--allow-natives-syntax', '--no-concurrent-recompilation'] });
