import { listenerFiles, MAY_NOT_RECONNECT, type Owner } from '../connections/owner.js';
import type { KnownPackage } from '../known-package.js';

/** It turns an 'end' into PROTOCOL_CONNECTION_LOST, the one error after which its manual has programs connect again. */
const owner: Owner = { verdict: () => MAY_NOT_RECONNECT, hearsOnlyEnd: true };

export const mysql: KnownPackage = {
  name: 'mysql',
  tested: ['2'],
  ownerOf: (socket) =>
    listenerFiles(socket, 'end').some((file) => file.endsWith('/mysql/lib/Connection.js'))
      ? owner
      : undefined,
};
