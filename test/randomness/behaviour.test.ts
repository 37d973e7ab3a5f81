import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/behaviour.js', import.meta.url));
testScenarios(new URL('programs/seeded.js', import.meta.url), { flags: ['--random-seed=42'] });
testScenarios(new URL('programs/unknown-runtime.js', import.meta.url));
