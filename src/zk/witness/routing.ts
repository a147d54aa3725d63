// Sets the switches of the Waksman network in circuits/lib/memory.circom.
import { at } from "../../protocol/errors.js";

/** The switches that sort `keys`, in the circuit's order. */
export function sortingSwitches(keys: readonly number[]): number[] {
  const sources = keys.map((_, index) => index).sort((a, b) => at(keys, a) - at(keys, b));
  const levels = sources.length < 2 ? 0 : 32 - Math.clz32(sources.length - 1);
  const entries = Array.from({ length: levels }, (): number[] => []);
  const exits = Array.from({ length: levels }, (): number[] => []);

  // A group is every wire at `firstWire` plus a multiple of 2^level. Its output i must carry input `group[i]`.
  const route = (group: readonly number[], level: number, firstWire: number): void => {
    if (group.length < 2) return;
    const goesOdd = chooseHalves(group);
    for (let i = 0; i + 1 < group.length; i += 2) {
      const wire = firstWire + (i << level);
      at(entries, level)[wire] = Number(goesOdd[i]);
      if (i + 2 < group.length) at(exits, level)[wire] = Number(goesOdd[at(group, i)]);
    }
    // The two inputs of a switch have the same index in their halves, and so do its two outputs.
    const half = (isOdd: boolean): number[] =>
      group.filter((input) => goesOdd[input] === isOdd).map((input) => input >> 1);
    route(half(false), level + 1, firstWire);
    route(half(true), level + 1, firstWire + (1 << level));
  };
  route(sources, 0, 0);
  // Columns have gaps at the wires where no switch starts, which `flat` drops.
  return [...entries, ...exits.toReversed()].flat();
}

/**
 * Whether each input goes through the group's odd wires. Two inputs that share a switch, on the way in or
 * out, must part, so one choice settles a whole chain. The last output has no switch, which fixes the first.
 */
function chooseHalves(group: readonly number[]): boolean[] {
  const destinations: number[] = [];
  for (const [output, input] of group.entries()) destinations[input] = output;
  const goesOdd: boolean[] = new Array(group.length);
  const isLastOdd = group.length % 2 === 0;

  for (const start of group.toReversed()) {
    let input: number | undefined = start;
    while (input !== undefined && goesOdd[input] === undefined) {
      goesOdd[input] = isLastOdd;
      const neighbour: number = input ^ 1;
      if (neighbour === group.length) break;
      goesOdd[neighbour] = !isLastOdd;
      input = group[at(destinations, neighbour) ^ 1];
    }
  }
  return goesOdd;
}
