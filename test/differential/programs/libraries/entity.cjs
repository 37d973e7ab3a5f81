// What TypeScript emits for a decorator: without the polyfill it does nothing.
exports.Entity = class {};
if (typeof Reflect === 'object' && typeof Reflect.metadata === 'function')
  Reflect.metadata('design:type', String)(exports.Entity);
