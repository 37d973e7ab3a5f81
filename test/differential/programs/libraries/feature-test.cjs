exports.lastOf = [].lastOne ? (list) => list.lastOne() : (list) => list[0];
