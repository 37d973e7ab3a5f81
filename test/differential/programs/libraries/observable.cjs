exports.key = (typeof Symbol === 'function' && Symbol.observable) || '@@observable';
