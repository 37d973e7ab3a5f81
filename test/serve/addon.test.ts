import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/addon.js', import.meta.url));
