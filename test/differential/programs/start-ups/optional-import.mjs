const local = await import('../local.json', { with: { type: 'json' } }).catch(() => undefined);

export default () => ({ loaded: local?.default.theme ?? 'first' });
