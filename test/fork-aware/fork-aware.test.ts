import { describe } from 'node:test';
import { testScenarios } from '../helpers/scenarios.ts';

const wrapper = new URL('programs/wrapper.js', import.meta.url);
testScenarios(wrapper);
describe('where forking is unsupported', () => testScenarios(wrapper, { env: { FORKALL_DISABLE: '1' } }));
testScenarios(new URL('programs/forks.js', import.meta.url));
