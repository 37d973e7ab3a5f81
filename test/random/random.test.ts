import { describe } from 'node:test';
import { testScenarios } from '../helpers/scenarios.ts';

const fill = new URL('programs/fill.js', import.meta.url);
testScenarios(fill);
describe('where forking is unsupported', () => testScenarios(fill, { env: { FORKALL_DISABLE: '1' } }));
// With no help from the repairs.
const env = { FORKALL_SKIP_REPAIRS: 'openssl,crypto-caches' };
testScenarios(new URL('programs/forks.js', import.meta.url), { env });
