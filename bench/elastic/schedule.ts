// The load of a day, and the times at which its requests arrive.
import { createHash } from 'node:crypto';

export interface Phase {
  name: string;
  /** Hours of the day. */
  from: number;
  to: number;
  /** At its start and its end, where 1 is the load of a spike. */
  load: readonly [number, number];
}

export const SPIKE = 1;
const WORK = 0.3;
const NIGHT = 0.03;

export const PHASES: readonly Phase[] = [
  { name: 'night', from: 0, to: 6, load: [NIGHT, NIGHT] },
  { name: 'morning rise', from: 6, to: 9, load: [NIGHT, WORK] },
  { name: 'working day', from: 9, to: 11, load: [WORK, WORK] },
  { name: 'first spike', from: 11, to: 12, load: [SPIKE, SPIKE] },
  { name: 'working day', from: 12, to: 16, load: [WORK, WORK] },
  { name: 'second spike', from: 16, to: 17, load: [SPIKE, SPIKE] },
  { name: 'working day', from: 17, to: 19, load: [WORK, WORK] },
  { name: 'evening', from: 19, to: 24, load: [WORK, NIGHT] },
];

export const phaseAt = (hour: number): Phase => PHASES.findLast(({ from }) => from <= hour)!;

function loadAt(hour: number): number {
  const { from, to, load } = phaseAt(hour);
  return load[0] + ((load[1] - load[0]) * (hour - from)) / (to - from);
}

/** Seconds from the start. A Poisson process at the rate of a spike, thinned to the load of each moment. */
export function arrivals(seconds: number, spikePerSecond: number, seed: string): number[] {
  let draws = 0;
  const random = () => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  const gap = () => -Math.log(1 - random()) / spikePerSecond;
  const times = [];
  for (let time = gap(); time < seconds; time += gap()) {
    if (random() < loadAt((24 * time) / seconds)) times.push(time);
  }
  return times;
}
