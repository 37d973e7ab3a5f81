import { writeSync } from 'node:fs';
import { CHANNEL_FD, type ProbeMessage } from '../messages.js';

/** To the doctor, from the probe or from its mold, which take turns. */
export function send(message: ProbeMessage): void {
  // node:readline takes these two for the end of a line.
  const text = JSON.stringify(message).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
  const line = Buffer.from(`\n${text}\n`);
  for (let sent = 0; sent < line.length;) sent += writeSync(CHANNEL_FD, line, sent);
}
