/** Whether readers need Atomics to keep their accesses in order. Only x86-64 does enough of that by itself. */
export const needsAtomics: boolean = process.arch !== 'x64';
