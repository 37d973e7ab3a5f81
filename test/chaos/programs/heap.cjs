// A preload of the monitor: on WINCH, it prints what its heap holds after a collection.
if (process.argv[2] === 'serve') {
  process.on('SIGWINCH', () => {
    // Buffers are freed by another thread, which only the next collection waits for.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    console.error(JSON.stringify({ time: 0, event: 'heap', bytes: heapUsed + external }));
  });
}
