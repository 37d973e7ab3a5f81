// Sockets that only an addon holds. CLIENT_ADDON is ../native/client.c.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import net from 'node:net';
import { join } from 'node:path';
import { inChild, scratchFolder, startWorker } from '../../helpers/forking.js';
import { scenarios } from '../../helpers/scenario.js';
import { connectionFindings, losses } from './observe.js';
import { startPeer } from './peer.js';

const addon = () => createRequire(import.meta.url)(process.env.CLIENT_ADDON);
const ofAddons = () => connectionFindings().filter((finding) => finding.includes('native code'));

scenarios({
  async 'it is named before the fork and in the child, and no byte leaves the child'() {
    const peer = await startPeer('tcp');
    const fd = addon().connect(peer.port);
    const subject = `A connection to 127.0.0.1:${peer.port} that only native code holds`;
    const told = await inChild(() => {
      assert.throws(() => writeSync(fd, 'from the child'), { code: 'EPIPE' });
      return losses();
    });
    assert.ok(told.length === 1 && told[0].startsWith(subject), `The child was told: [${told}]`);
    assert.ok(ofAddons()[0].startsWith(`error: ${subject}`));
    writeSync(fd, 'x');
    const answer = Buffer.alloc(100);
    assert.equal(answer.toString('latin1', 0, readSync(fd, answer)), 'x');
    assert.deepEqual(await inChild(losses, { keep: [fd] }), []);
    peer.stop();
  },

  async "a Unix socket is named by its path; a pair of sockets, and Node's own, are not named"() {
    const path = join(scratchFolder(), 'socket');
    const server = net.createServer((socket) => socket.unref()).listen(path);
    const own = net.connect(path);
    await once(own, 'connect');
    assert.ok(addon().pair() > 0);
    assert.deepEqual([ofAddons(), await inChild(losses)], [[], []]);
    addon().connect(path);
    assert.deepEqual(
      ofAddons().map((finding) => finding.includes(`to ${path} that`)),
      [true],
    );
    own.destroy();
    server.close();
  },

  async "a Worker's socket cannot be told from an addon's, and so is no error"() {
    const peer = await startPeer('tcp');
    const worker = await startWorker(
      `() => new Promise((resolve) => require('node:net').connect(${peer.port}, '127.0.0.1', resolve))`,
    );
    await worker.ask();
    assert.match(ofAddons()[0], /^warning: .* native code or a Worker holds/);
    assert.deepEqual(await inChild(losses), []);
    await worker.terminate();
    peer.stop();
  },
});
