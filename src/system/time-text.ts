/** To the second, in UTC. */
export function formatTime(unixMs: bigint): string {
  const time = new Date(Number(unixMs));
  return Number.isNaN(time.getTime()) ? `${unixMs} ms` : time.toISOString().replace(/\.\d+/, "");
}
