import { FLAG, testPrimaries } from './primary.ts';

testPrimaries('molds.js', FLAG, /done once|then dies/);
