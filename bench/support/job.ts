import { flushed, print, printStack } from "../../src/system/terminal.js";

/** The body of a file in bench/jobs/, which `Scope.job` runs. It exits, since some libraries leave threads. */
export async function answer<Input, Result extends object>(
  job: (input: Input) => Promise<Result>,
): Promise<void> {
  const result = await job(JSON.parse(process.argv[2] ?? "") as Input);
  print(JSON.stringify(result));
  await flushed();
  process.exit(0);
}

/** For a fault in the background, which must end the job. */
export function failOn(error: unknown): never {
  printStack(error);
  process.exit(1);
}
