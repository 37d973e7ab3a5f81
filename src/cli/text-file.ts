import { isUtf8 } from 'node:buffer';
import { codedError } from '../errors.js';

const COMMENT = /^\s*(?:#|\/\/)/;

/** The text of a file that a person has saved, as UTF-8 or UTF-16. `file` names it in a refusal. */
export function decodeText(bytes: Buffer, file: string, code: string): string {
  const wide = decodeUtf16(bytes);
  const text = wide ?? bytes.toString();
  // A code page cannot be told from another, and a password that is read wrongly fails far from here.
  const isLossy = wide === undefined && !isUtf8(bytes);
  const wrong = text
    .split(/\r\n?|\n/)
    .findIndex((line) => line.includes('\0') || (isLossy && line.includes('\uFFFD') && !COMMENT.test(line)));
  if (wrong < 0) return text;
  throw codedError(code, `Line ${wrong + 1} of ${file} is not UTF-8 text. Save the file as UTF-8.`);
}

/** PowerShell's `>` writes UTF-16. Without its mark, it shows in the zero byte of the first, ASCII, character. */
function decodeUtf16(bytes: Buffer): string | undefined {
  const [first, second] = bytes;
  if (bytes.length % 2 !== 0) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
    return Buffer.from(bytes).swap16().toString('utf16le');
  return undefined;
}
