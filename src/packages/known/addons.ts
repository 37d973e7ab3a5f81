// Addons whose loading leaves nothing private. test/differential/addons.test.ts holds each to what is said here.
// Those written in Rust draw the keys of their hash tables and their allocator as they load. Like V8's, these never show.
import type { KnownAddon, KnownPackage } from '../known-package.js';

const LINUX = `linux-${process.arch}`;
const RUST = /^(MIMALLOC|RAYON|TOKIO)_|^RUST_MIN_STACK$/;

const known = (name: string, tested: string[], addon: KnownAddon): KnownPackage => ({ name, tested, addon });

/** Their salts come from node:crypto. */
export const argon2 = known('argon2', ['0.44', '0.45'], {});
export const bcrypt = known('bcrypt', ['6'], {
  keepsNothing: ['gen_salt_sync', 'encrypt_sync', 'compare_sync', 'get_rounds'],
});

/** They seed the generator of their salts at its first use. */
export const nodeRsArgon2 = known(`@node-rs/argon2-${LINUX}-gnu`, ['2'], { variables: RUST });
export const nodeRsBcrypt = known(`@node-rs/bcrypt-${LINUX}-gnu`, ['1.10'], { variables: RUST });

export const nodeRsXxhash = known(`@node-rs/xxhash-${LINUX}-gnu`, ['1'], {
  variables: RUST,
  keepsNothing: true,
});

/** The addons of ws. */
export const bufferutil = known('bufferutil', ['4'], { keepsNothing: true });
export const utf8Validate = known('utf-8-validate', ['6'], { keepsNothing: true });

/** The addon of msgpackr, and so of BullMQ. It cuts strings out of a buffer. */
export const msgpackrExtract = known(`@msgpackr-extract/msgpackr-extract-${LINUX}`, ['3'], {
  keepsNothing: true,
});

/** Part of ssh2. */
export const cpuFeatures = known('cpu-features', ['0.0.10'], { keepsNothing: true });

/** To open a database is the act. better-sqlite3 loads its addon only then. */
export const sqlite3 = known('sqlite3', ['6'], {});

/** libvips starts its threads for the first image. These functions only get and set its settings. */
export const sharp = known(`@img/sharp-${LINUX}`, ['0.33', '0.34', '0.35'], {
  variables: /^(VIPS|G|GOBJECT|PIXMAN)_/,
  keepsNothing: `libvipsVersion format cache concurrency counters simd block
    _isUsingJemalloc _isUsingX64V2`.split(/\s+/),
});

/** It starts idle threads, which a fork carries over. */
export const snappy = known(`@napi-rs/snappy-${LINUX}-gnu`, ['7'], { variables: RUST });

export const rollup = known(`@rollup/rollup-${LINUX}-gnu`, ['4', '5'], { variables: RUST });

/**
 * It starts idle threads too. Its allocator's pthread_atfork handler is for a child that has lost them. Without RD_LOG,
 * there is no trace to set up.
 */
export const rolldownBinding = known(`@rolldown/binding-${LINUX}-gnu`, ['1'], {
  variables: new RegExp(`${RUST.source}|^(RD|ROLLDOWN)_`),
  keepsNothing: ['initTraceSubscriber'],
});
