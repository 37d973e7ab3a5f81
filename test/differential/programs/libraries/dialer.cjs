exports.options = {
  order: require('node:dns').getDefaultResultOrder(),
  autoSelectFamily: require('node:net').getDefaultAutoSelectFamily(),
};
