// The only place that knows how editors and shells save a text file.
import { codedError, orElse } from '../errors.js';

const COMMENT = /^\s*(?:#|\/\/)/;

/** Returns text with LF line ends, and without MS-DOS's end-of-file mark. `file` and `code` are for the error. */
export function decodeText(bytes: Buffer, file: string, code: string): string {
  const lines = new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replace(/\cZ$/, '')
    .split(/\r\n?|\n/);
  // Legacy code pages cannot be told apart, and a misread password would fail far from here.
  const isLossy = losesText(bytes);
  const bad = lines.findIndex(
    (line) => line.includes('\0') || (isLossy && line.includes('\uFFFD') && !COMMENT.test(line)),
  );
  if (bad < 0) return lines.join('\n');
  throw codedError(code, `Line ${bad + 1} of ${file} is not UTF-8 text. Save the file as UTF-8.`);
}

/** Whether decoding replaces some of the bytes with U+FFFD. `decodeText` allows that in lines that look like comments. */
export function losesText(bytes: Buffer): boolean {
  return orElse(() => new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes)) === undefined;
}

/** PowerShell's `>` writes UTF-16. It starts with a byte-order mark, or with the zero byte of an ASCII character. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.length % 2 === 0 ? bytes.toString('hex', 0, 2) : '';
  if (start === 'fffe' || start.endsWith('00')) return 'utf-16le';
  return start === 'feff' || start.startsWith('00') ? 'utf-16be' : 'utf-8';
}
