exports.startedAt = Date.now();
