import { closeSync, openSync, readSync } from 'node:fs';

/** What the dynamic section of a library or an executable says. */
export interface ElfFile {
  readonly soname: string | undefined;
  readonly needed: readonly string[];
  /** Whether it imports or exports a symbol. */
  mentions(symbol: string): boolean;
}

const MAGIC_64_BIT_LITTLE_ENDIAN = '\x7fELF\x02\x01';
const [PT_LOAD, PT_DYNAMIC] = [1, 2];
const [DT_NEEDED, DT_STRTAB, DT_STRSZ, DT_SONAME] = [1, 5, 10, 14];

/** Undefined for a file that is gone, unreadable or not a dynamic ELF file. */
export function readElf(path: string): ElfFile | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    return parse(fd);
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function parse(fd: number): ElfFile | undefined {
  const read = (offset: number, length: number) => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
  };
  const header = read(0, 64);
  if (header.toString('latin1', 0, 6) !== MAGIC_64_BIT_LITTLE_ENDIAN) return undefined;
  const segments = records(read(word(header, 32), header.readUInt16LE(56) * 56), 56).map((segment) => ({
    type: segment.readUInt32LE(0),
    offset: word(segment, 8),
    address: word(segment, 16),
    size: word(segment, 32),
  }));
  const dynamic = segments.find((segment) => segment.type === PT_DYNAMIC);
  if (dynamic === undefined) return undefined;

  const entries = records(read(dynamic.offset, dynamic.size), 16);
  const valuesOf = (tag: number) => entries.filter((at) => word(at, 0) === tag).map((at) => word(at, 8));
  const [table = NaN] = valuesOf(DT_STRTAB);
  const home = segments.find(
    ({ type, address, size }) => type === PT_LOAD && table >= address && table < address + size,
  );
  if (home === undefined) return undefined;
  const strings = read(table - home.address + home.offset, valuesOf(DT_STRSZ)[0] ?? 0);
  const stringAt = (start: number) => strings.toString('utf8', start, strings.indexOf(0, start));
  return {
    soname: valuesOf(DT_SONAME).map(stringAt)[0],
    needed: valuesOf(DT_NEEDED).map(stringAt),
    mentions: (symbol) => strings.includes(`\0${symbol}\0`),
  };
}

const word = (bytes: Buffer, offset: number) => Number(bytes.readBigUInt64LE(offset));

function records(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, at) => bytes.subarray(at * size));
}
