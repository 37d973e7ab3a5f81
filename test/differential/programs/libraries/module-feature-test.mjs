export const isPolyfilled = typeof newFeature === 'function';
