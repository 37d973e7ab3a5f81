// Files and databases.
import type { Table } from '../table.js';

export const FILES: Table = {
  'node:fs': {
    safe: 'Dir Dirent F_OK R_OK Stats W_OK X_OK _toUnixTimestamp constants promises unwatchFile',
    indirect: `FileReadStream FileWriteStream ReadStream Utf8Stream WriteStream close closeSync
      createReadStream createWriteStream fchmod fchmodSync fchown fchownSync fdatasync fdatasyncSync fstat
      fstatSync fsync fsyncSync ftruncate ftruncateSync futimes futimesSync read readSync readv readvSync
      write writeSync writev writevSync`,
    files: `access accessSync appendFile appendFileSync chmod chmodSync chown chownSync copyFile
      copyFileSync cp cpSync exists existsSync glob globSync lchmod lchmodSync lchown lchownSync link
      linkSync lstat lstatSync lutimes lutimesSync mkdir mkdirSync mkdtemp mkdtempDisposableSync mkdtempSync
      mkstemp mkstempSync open openAsBlob openAsBlobSync openSync opendir opendirSync readFile readFileSync
      readdir readdirSync readlink readlinkSync realpath realpathSync rename renameSync rm rmSync rmdir
      rmdirSync stat statSync statfs statfsSync symlink symlinkSync truncate truncateSync unlink unlinkSync
      utimes utimesSync watch watchFile writeFile writeFileSync`,
  },
  'node:fs.Dir#': {
    indirect: 'close closeSync entries path processReadResult read readSync readSyncRecursive',
  },
  'node:fs.Dirent# node:fs.Stats#^ node:fs.Stats^#': `isBlockDevice isCharacterDevice isDirectory isFIFO
    isFile isSocket isSymbolicLink`,
  'node:fs.ReadStream#': {
    indirect: '_construct _destroy _read autoClose close open pending',
  },
  'node:fs.Stats#': `_checkModeProperty atime atimeInstant birthtime birthtimeInstant ctime ctimeInstant
    isFile mtime mtimeInstant`,
  'node:fs.Utf8Stream#': {
    indirect: `append contentMode destroy end fd file flush flushSync fsync maxLength minLength mkdir mode
      periodicFlush reopen sync write writing`,
  },
  'node:fs.WriteStream#': {
    indirect: '_construct _destroy _write _writev autoClose close destroySoon open pending',
  },
  'node:fs.realpath node:fs.realpathSync': { path: 'native' },
  'node:fs/promises': {
    safe: 'constants',
    files: `access appendFile chmod chown copyFile cp glob lchmod lchown link lstat lutimes mkdir mkdtemp
      mkdtempDisposable mkstemp open opendir readFile readdir readlink realpath rename rm rmdir stat statfs
      symlink truncate unlink utimes watch writeFile`,
  },
  'node:path node:path/win32': `_makeLong basename delimiter dirname extname format isAbsolute join
    matchesGlob normalize parse posix relative resolve sep toNamespacedPath win32`,
  'node:sea': 'getAsset getAssetAsBlob getAssetKeys getRawAsset isSea',
  'node:sqlite': {
    safe: 'Session Statement StatementSync constants',
    database: 'Database DatabaseSync',
    indirect: 'backup',
  },
  'node:sqlite.Database#': {
    indirect: `aggregate applyChangeset close createModule createSession createTagStore deserialize
      enableDefensive enableLoadExtension exec function loadExtension location open prepare serialize
      setAuthorizer`,
  },
  'node:sqlite.DatabaseSync#': {
    indirect: `aggregate applyChangeset close createSession createTagStore deserialize enableDefensive
      enableLoadExtension exec function loadExtension location open prepare serialize setAuthorizer`,
  },
  'node:sqlite.Session#': { indirect: 'changeset close patchset' },
  'node:sqlite.Statement#': {
    indirect: `all close columns get iterate resetStats run setAllowBareNamedParameters
      setAllowUnknownNamedParameters setReadBigInts setReturnArrays stat`,
  },
  'node:sqlite.StatementSync#': {
    indirect: `all close columns get iterate run setAllowBareNamedParameters setAllowUnknownNamedParameters
      setReadBigInts setReturnArrays`,
  },
};
