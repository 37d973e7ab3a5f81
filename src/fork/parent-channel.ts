import type { EventEmitter } from 'node:events';
import { Channel } from './channel.js';
import { Inbox } from './inbox.js';
import { addRepair } from './registry.js';

/** In a child: sets up process.send, 'message' and 'disconnect', as child_process.fork does. */
export function openParentChannel(fd: number): void {
  const events: EventEmitter = process;
  const inbox = new Inbox(events);
  const channel = new Channel(fd, {
    message: (message, handle) => inbox.put(message, handle),
    disconnect() {
      process.connected = false;
      events.emit('disconnect');
    },
  });

  // The channel keeps the child alive only while it listens.
  function onListenersChange(name: string | symbol): void {
    if (name !== 'message' && name !== 'disconnect') return;
    process.nextTick(() => {
      channel.setReferenced(events.listenerCount('message') + events.listenerCount('disconnect') > 0);
      inbox.deliver();
    });
  }

  channel.setReferenced(false);
  onListenersChange('message');
  events.on('newListener', onListenersChange).on('removeListener', onListenersChange);
  process.connected = true;
  process.send = (message: unknown, ...rest: unknown[]) => channel.send(message, rest);
  process.disconnect = () => {
    process.connected = false;
    channel.disconnect();
  };
  const remove = addRepair({
    name: 'parent-channel',
    child() {
      events.off('newListener', onListenersChange).off('removeListener', onListenersChange);
      remove();
    },
  });
}
