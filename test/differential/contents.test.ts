import assert from 'node:assert/strict';
import { it } from 'node:test';
import { TESTED_CONTENTS } from '../../dist/packages/tested-contents.js';
import { testedContents } from '../../scripts/hash-packages.js';

it('the hashes of known files are those of the tested versions', () => {
  assert.deepEqual(TESTED_CONTENTS, testedContents(), 'Run node scripts/hash-packages.js, and build again.');
});
