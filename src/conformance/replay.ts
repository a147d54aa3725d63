import { builtInWithId } from "../programs/index.js";
import { type Account, BLANK_ACCOUNT, equalState, isOwned } from "../protocol/account.js";
import { toHex } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { formatId } from "../protocol/ids.js";
import { accountToJson } from "../protocol/queries.js";
import { Refusal } from "../protocol/refusal.js";
import { TestNode } from "../testing/node.js";
import { decodeData, valuesToJson } from "../vm/values.js";
import type { WrittenScenario } from "./format.js";
import { resolveScenario, type Scenario, type Step } from "./scenario.js";

/** Runs a scenario on a chain of its own, as signed transactions. Gives the first thing wrong, if any. */
export async function replayScenario(written: WrittenScenario): Promise<string | undefined> {
  let node: TestNode | undefined;
  try {
    const scenario = resolveScenario(written);
    node = await TestNode.start({ accounts: scenario.funded });
    return await replaySteps(node, scenario);
  } catch (error) {
    if (error instanceof NssaError) return error.message;
    throw error;
  } finally {
    await node?.close();
  }
}

async function replaySteps(node: TestNode, { funded, steps, ids }: Scenario): Promise<string | undefined> {
  const expected = new Map(funded.map(({ id, account }) => [toHex(id), account]));
  for (const [index, step] of steps.entries()) {
    const { program, instruction, why } = step.written;
    const where = `Step ${index + 1} (${program}.${instruction})`;
    const refusal = await send(node, step);
    if (refusal && step.succeeds) return `${where} should succeed, but was rejected: ${refusal.message}`;
    if (!refusal && !step.succeeds)
      return `${where} should be rejected${why ? ` (${why})` : ""}, but succeeded.`;

    for (const { id, account } of step.after) expected.set(toHex(id), account);
    for (const [name, id] of ids) {
      const [wanted, found] = [expected.get(toHex(id)) ?? BLANK_ACCOUNT, node.account(id)];
      if (!equalState(wanted, found) || wanted.nonce !== found.nonce)
        return `${where} should leave ${name} as ${describe(wanted)}, but left it as ${describe(found)}.`;
    }
  }
  return undefined;
}

async function send(
  node: TestNode,
  { program, accountIds, data, signers }: Step,
): Promise<Refusal | undefined> {
  const message = { programId: program.id, accountIds, instruction: data, ...node.envelope(signers) };
  try {
    await node.send({ kind: "public", message }, signers);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

function describe(account: Account): string {
  const program = builtInWithId(account.owner);
  const decoded = decodeData(program?.layouts ?? [], account.data);
  const { balance, nonce, data } = accountToJson(account);
  return JSON.stringify({
    owner: program?.name ?? (isOwned(account) ? formatId(account.owner) : null),
    balance,
    nonce,
    data: decoded
      ? { type: decoded.layout.name, ...valuesToJson(decoded.layout.fields, decoded.values) }
      : data,
  });
}
