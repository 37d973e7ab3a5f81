import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/closures.js', import.meta.url));
testScenarios(new URL('programs/runtime.js', import.meta.url));
