import { tellMonitor } from './link.js';

/** Tells the monitor when the inspector is open, since a breakpoint stops the event loop as a fault does. */
export function reportInspector(): void {
  const report = () => tellMonitor({ type: 'inspector' });
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (/--inspect(?:[-_](?:brk|wait))?(?![-\w])/.test(flags)) report();
  // What Node tells node:cluster, after SIGUSR1 or `inspector.open()`.
  process.on('internalMessage' as 'message', (message) => {
    if ((message as { cmd?: string } | undefined)?.cmd === 'NODE_DEBUG_ENABLED') report();
  });
}
