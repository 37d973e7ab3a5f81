export const { pid } = process;

globalThis.newFeature = () => {};
