export const FLAVORS = ['bp', 'qsbr', 'mb', 'memb', 'signal'];

export const program = (name: string) => new URL(`programs/${name}.js`, import.meta.url);
