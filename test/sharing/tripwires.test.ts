import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/tripwires.js', import.meta.url));
