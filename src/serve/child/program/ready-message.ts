/** As under pm2 and node:cluster, there is a `process.send`. Resolves when the program calls it with 'ready'. */
export function readyMessage(): Promise<void> {
  return new Promise((resolve) => {
    process.send = (message: unknown, ...rest: unknown[]) => {
      if (message === 'ready') resolve();
      const onSent = rest.at(-1);
      if (typeof onSent === 'function') process.nextTick(onSent, null);
      return true;
    };
  });
}
