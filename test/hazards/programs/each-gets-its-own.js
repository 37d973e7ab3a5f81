import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { forkSync } from 'forkall';
import { carryOn, inChild, resultOf } from '../../helpers/forking.js';

/** `identify` names the connection that it used. Each child must get its own, with its very first call. */
export async function eachGetsItsOwn(identify) {
  const own = await identify();
  await sleep(10);
  const straightAway = resultOf(await carryOn(forkSync({ ipc: true }), identify));
  const others = [
    await straightAway,
    ...(await inChild(async () => [await identify(), await inChild(identify)])),
  ];
  assert.equal(new Set([own, ...others]).size, 4);
  assert.equal(await identify(), own);
}
