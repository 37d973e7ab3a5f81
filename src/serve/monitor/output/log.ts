import { printable } from '../../../text.js';
import type { Sink } from './sink.js';

type Level = 'info' | 'warn' | 'error';

export interface Fields {
  pid?: number;
  worker?: number;
  generation?: number;
  code?: string;
  /** Lines that belong under the message, such as a stack. */
  detail?: string;
  [other: string]: unknown;
}

const COLOURS: Record<Level, number> = { info: 2, warn: 33, error: 31 };

/** `event` is a stable name for machines; `message` is a sentence for people. */
export class Log {
  readonly #sink: Sink;
  readonly #format: 'text' | 'json';

  constructor(sink: Sink, format: 'text' | 'json') {
    this.#sink = sink;
    this.#format = format;
  }

  info(event: string, message: string, fields: Fields = {}): void {
    this.#write('info', event, message, fields);
  }

  warn(event: string, message: string, fields: Fields = {}): void {
    this.#write('warn', event, message, fields);
  }

  error(event: string, message: string, fields: Fields = {}): void {
    this.#write('error', event, message, fields);
  }

  #write(level: Level, event: string, message: string, fields: Fields): void {
    const now = new Date();
    if (this.#format === 'json') {
      this.#sink.write(`${JSON.stringify({ time: now.toISOString(), level, event, message, ...fields })}\n`);
      return;
    }
    const { stream } = this.#sink;
    let head = `${stream.isTTY ? now.toTimeString().slice(0, 8) : now.toISOString()} forkall ${level}:`;
    if (stream.isTTY && stream.hasColors()) head = `\x1b[${COLOURS[level]}m${head}\x1b[0m`;
    const code = fields.code === undefined ? '' : ` [${printable(fields.code)}]`;
    const detail = fields.detail?.split('\n').map((line) => `    ${printable(line.trim())}\n`) ?? [];
    this.#sink.write(`${head} ${printable(message)}${code}\n${detail.join('')}`);
  }
}
