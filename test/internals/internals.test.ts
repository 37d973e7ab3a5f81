import { compileAddon } from '../helpers/compile.ts';
import { testScenarios } from '../helpers/scenarios.ts';

testScenarios(new URL('programs/closures.js', import.meta.url));
testScenarios(new URL('programs/digests.js', import.meta.url));
testScenarios(new URL('programs/properties.js', import.meta.url));
testScenarios(new URL('programs/runtime.js', import.meta.url));
testScenarios(new URL('programs/experiments.js', import.meta.url), {
  env: {
    DECOYS: compileAddon(new URL('native/decoys.c', import.meta.url)),
    EDGES: compileAddon(new URL('native/edges.c', import.meta.url)),
  },
});
