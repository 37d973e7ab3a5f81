export { Drbg, type DrbgOptions } from './drbg.js';
export { fillRandom } from './fill.js';
