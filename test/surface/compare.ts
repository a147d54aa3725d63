/** A part of the surface by its name, such as "commands", with one fact a line. */
export type Surface = Readonly<Record<string, readonly string[]>>;

/** A released line that reads differently today, though all that worked with it still does. */
export interface CompatibleChange {
  readonly was: string;
  readonly now: string;
  readonly reason: string;
}

export interface Comparison {
  /** Released lines that are gone, each after its release and part. */
  readonly removed: string[];
  /** By part, today's lines that no release has. */
  readonly added: Surface;
  /** Changes whose old line was never released or is still there, or whose new line is missing. */
  readonly stale: CompatibleChange[];
}

export const sortedLines = (lines: Iterable<string>): string[] => [...new Set(lines)].sort();

export function compare(
  releases: Readonly<Record<string, Surface>>,
  today: Surface,
  changes: readonly CompatibleChange[],
): Comparison {
  const isThere = (part: string, line: string) => today[part]?.includes(line) ?? false;
  const gone = Object.entries(releases).flatMap(([release, surface]) =>
    Object.entries(surface).flatMap(([part, lines]) =>
      lines
        .filter((line) => !isThere(part, line))
        .map((line) => ({
          name: `${release}/${part}: ${line}`,
          change: changes.find(({ was, now }) => was === line && isThere(part, now)),
        })),
    ),
  );
  const added = Object.entries(today).map(([part, lines]) => {
    const released = new Set(Object.values(releases).flatMap((surface) => surface[part] ?? []));
    return [part, sortedLines(lines.filter((line) => !released.has(line)))];
  });
  return {
    removed: gone.filter(({ change }) => !change).map(({ name }) => name),
    added: Object.fromEntries(added),
    stale: changes.filter((listed) => !gone.some(({ change }) => change === listed)),
  };
}
