// The only place that knows how editors and shells save a text file.
import { isUtf8 } from 'node:buffer';
import { codedError } from '../errors.js';

const COMMENT = /^\s*(?:#|\/\/)/;

/** Returns text with LF line ends, and without MS-DOS's end-of-file mark. `file` and `code` are for the error. */
export function decodeText(bytes: Buffer, file: string, code: string): string {
  const encoding = encodingOf(bytes);
  const lines = new TextDecoder(encoding)
    .decode(bytes)
    .replace(/\cZ$/, '')
    .split(/\r\n?|\n/);
  // Legacy code pages cannot be told apart, and a misread password would fail far from here.
  const isLossy = encoding === 'utf-8' && !isUtf8(bytes);
  const bad = lines.findIndex(
    (line) => line.includes('\0') || (isLossy && line.includes('\uFFFD') && !COMMENT.test(line)),
  );
  if (bad < 0) return lines.join('\n');
  throw codedError(code, `Line ${bad + 1} of ${file} is not UTF-8 text. Save the file as UTF-8.`);
}

/** PowerShell's `>` writes UTF-16. It starts with a byte-order mark, or with the zero byte of an ASCII character. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.length % 2 === 0 ? bytes.toString('hex', 0, 2) : '';
  if (start === 'fffe' || start.endsWith('00')) return 'utf-16le';
  return start === 'feff' || start.startsWith('00') ? 'utf-16be' : 'utf-8';
}
