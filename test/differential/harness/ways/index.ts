import { cluster } from './cluster.ts';
import { forkallCluster } from './forkall-cluster.ts';
import { serve, serveKnowingNoPackage, serveSharingAll } from './serve.ts';

/** By the names that try.ts takes. */
export const ways = {
  cluster,
  serve,
  unknowing: serveKnowingNoPackage,
  all: serveSharingAll,
  flag: forkallCluster,
};
