import { describe } from 'node:test';
import { testScenarios } from '../helpers/scenarios.ts';

const fill = new URL('programs/fill.js', import.meta.url);
testScenarios(fill);
describe('where forking is unsupported', () => testScenarios(fill, { env: { FORKALL_DISABLE: '1' } }));
