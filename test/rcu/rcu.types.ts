import { Rcu, SharedMap, type Cell } from 'forkall/rcu';

using rcu = new Rcu({ flavor: 'signal', signal: 'SIGUSR2' });
using cell: Cell = rcu.cell(Buffer.alloc(1));
cell.read((bytes) => bytes.length) satisfies number;
Rcu.attachCell(cell.handle).rcu satisfies Rcu;

using map = SharedMap.from(Object.entries({ tea: { price: 3 } }));
map satisfies ReadonlyMap<string, { price: number }>;
SharedMap.attach(map.handle).get('tea')?.price satisfies number | undefined;
map.read((held) => held.size) satisfies number;

// @ts-expect-error: no such flavour
new Rcu({ flavor: 'fast' });
// @ts-expect-error: keys are strings
SharedMap.from([[1, 2]]);
// @ts-expect-error: values keep their type
void map.replace([['tea', 'three']]);
// @ts-expect-error: a handle of another kind
Rcu.attach(map.handle);
