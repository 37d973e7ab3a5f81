// HUP asks for a reload, but it is also how a terminal says that it has closed.
import { closeSync, constants, openSync } from 'node:fs';
import { isatty } from 'node:tty';

const CHECK_INTERVAL_MS = 1000;

/** A service that gets no HUP within so many checks of its terminal's closing was detached, as by `disown`. */
const CHECKS_UNTIL_DISOWNED = 2;

/**
 * Returns a function that says whether the terminal has just closed. Under nohup, which leaves no standard stream on
 * the terminal, it never has.
 */
export function watchTerminal(): () => boolean {
  const streams = [0, 1, 2].filter((fd) => isatty(fd));
  if (streams.length === 0) return () => false;
  const hadControl = hasControllingTerminal();
  // When the session's leader ends first, the streams still work for a moment, but there is no controlling terminal.
  const isClosed = () => !streams.every((fd) => isatty(fd)) || (hadControl && !hasControllingTerminal());
  let checksSinceClosed = 0;
  const timer = setInterval(() => {
    if (isClosed() && ++checksSinceClosed > CHECKS_UNTIL_DISOWNED) clearInterval(timer);
  }, CHECK_INTERVAL_MS);
  return () => checksSinceClosed <= CHECKS_UNTIL_DISOWNED && isClosed();
}

export function hasControllingTerminal(): boolean {
  try {
    closeSync(openSync('/dev/tty', constants.O_RDONLY | constants.O_NONBLOCK));
    return true;
  } catch (error) {
    // A lack of descriptors says nothing about the terminal.
    return ['EMFILE', 'ENFILE'].includes((error as NodeJS.ErrnoException).code!);
  }
}
