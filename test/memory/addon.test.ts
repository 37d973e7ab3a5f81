import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/ropes.js', import.meta.url), { flags: ['--expose-gc'] });
testScenarios(new URL('programs/governor.js', import.meta.url), { deadline: 120_000 });
testScenarios(new URL('programs/sources.js', import.meta.url), { flags: ['--expose-gc'] });
