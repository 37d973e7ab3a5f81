import { FLAG, testPrimaries } from './primary.ts';

testPrimaries('api.js', FLAG, /events come in order|own pipes|carry sockets|ES module/);
testPrimaries('api.js', []);
