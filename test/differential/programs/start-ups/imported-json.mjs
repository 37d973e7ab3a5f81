import prices from '../prices.json' with { type: 'json' };

export default () => ({ loaded: prices.list });
