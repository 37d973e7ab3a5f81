import { closeSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { loadIpc } from '../internals/ipc.js';
import { descriptorsAddon } from '../native/descriptors-addon.js';
import { forkAddon } from '../native/fork-addon.js';
import type { Settings } from './options.js';
import { openParentChannel } from './parent-channel.js';
import { redirectStdio } from './redirect.js';

export interface ParentEnds {
  readonly channelFd: number | undefined;
  /** By descriptor. */
  readonly pipes: readonly (Socket | undefined)[];
}

interface Link {
  readonly parent?: number;
  readonly child: number;
}

/** The descriptors that one attempt to fork opens for the child's channel and stdio. */
export class ChildDescriptors {
  readonly #channel: Link | undefined;
  /** By the descriptor that each is to replace. */
  readonly #stdio = new Map<number, Link>();
  readonly #inherited: number[] = [];

  constructor({ ipc, stdio }: Settings) {
    try {
      if (ipc) {
        loadIpc();
        this.#channel = pair();
      }
      stdio.forEach((source, fd) => {
        if (source === fd) this.#inherited.push(fd);
        else if (source !== undefined) this.#stdio.set(fd, open(source));
      });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** What the fork must not cut. */
  get childEnds(): number[] {
    return [...this.#inherited, ...this.#links().map((link) => link.child)];
  }

  /** After an attempt that made no child. */
  close(): void {
    this.#close('parent');
    this.#close('child');
  }

  inParent(): ParentEnds {
    this.#close('child');
    const pipes: Socket[] = [];
    for (const [fd, { parent }] of this.#stdio) {
      if (parent === undefined) continue;
      const { Socket } = process.getBuiltinModule('node:net');
      pipes[fd] = new Socket({ fd: parent, readable: fd > 0, writable: fd === 0 });
    }
    return { channelFd: this.#channel?.parent, pipes };
  }

  inChild(): void {
    this.#close('parent');
    if (this.#stdio.size > 0)
      redirectStdio(new Map(Array.from(this.#stdio, ([fd, link]) => [fd, link.child])));
    if (this.#channel !== undefined) openParentChannel(this.#channel.child);
  }

  #links(): Link[] {
    return [...(this.#channel ? [this.#channel] : []), ...this.#stdio.values()];
  }

  #close(end: keyof Link): void {
    for (const link of this.#links()) if (link[end] !== undefined) closeSync(link[end]);
  }
}

function pair(): Link {
  const [parent, child] = forkAddon().socketPair();
  return { parent, child };
}

/** A copy even of a given descriptor, so that `[0, 2, 1]` can swap two. */
function open(source: 'pipe' | 'ignore' | number): Link {
  if (source === 'pipe') return pair();
  return {
    child: source === 'ignore' ? openSync('/dev/null', 'r+') : descriptorsAddon().duplicate(source, 3),
  };
}
