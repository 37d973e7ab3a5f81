// The addon of ../c/descriptors.c, which compileDescriptorsAddon() builds.
import { createRequire } from 'node:module';

export const { socketPair, duplicate, lowerLimit, raiseLimit } = createRequire(import.meta.url)(
  '../../../build/test-descriptors.node',
);
