// Prints how many of a child's new contexts start with the same number as one of its parent's.
// A context's seed takes eight steps of the isolate's generator, and an object's hash takes one. So the child draws
// at each of the eight alignments, somewhere within the stretch that the parent covers.
import { writeSync } from 'node:fs';
import vm from 'node:vm';
import { inChild } from './in-child.js';

const generators = Array.from({ length: 60 }, () => vm.runInNewContext('Math.random'));

function step(count) {
  for (let i = 0; i < count; i++) new WeakSet().add({});
}

const ofChild = await inChild(() => {
  step(150);
  return generators.slice(0, 8).map((random) => (step(1), random()));
});
const ofParent = generators.map((random) => random());
writeSync(1, `${ofChild.filter((number) => ofParent.includes(number)).length}\n`);
