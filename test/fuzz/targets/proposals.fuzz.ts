import assert from "node:assert/strict";
import { judgeProposal } from "../../../src/governance/safety.js";
import { utf8 } from "../../../src/protocol/bytes.js";
import { DEFAULT_PARAMETERS, parameterFault, parameterRules } from "../../../src/protocol/parameters.js";
import { encodeProposal, tryDecodeProposal } from "../../../src/protocol/proposal.js";
import { proposalTerms } from "../../../src/protocol/proposal-json.js";
import { NEWEST_PROTOCOL } from "../../../src/protocol/versions.js";
import { keyInspector } from "../../../src/zk/verify/voted-keys.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases } from "../target.js";

const rules = [...parameterRules(NEWEST_PROTOCOL)];
const standing = {
  protocol: NEWEST_PROTOCOL,
  parameters: DEFAULT_PARAMETERS,
  supply: 10n ** 12n,
  contenders: () =>
    [true, true, false].map((isInSet) => ({ stake: 10n ** 9n, selfStake: 10n ** 8n, isInSet })),
  hasKeys: () => false,
  inspectKeys: await keyInspector(),
};

await runCases((random) => {
  const parameters = Array.from({ length: random.pick([1, 2, 3]) }, () => {
    const [name, { min, max }] = random.pick(rules);
    return { name, value: random.pick([0n, min, min + 1n, 1_000n, max]) };
  });
  const honest = encodeProposal({
    height: 500n,
    closesAt: 400n,
    protocolVersion: random.pick([undefined, undefined, NEWEST_PROTOCOL.version + 1]),
    title: "Retune",
    keys: random.pick([[], [], [utf8('{"version":2,"circuits":{}}')]]),
    parameters,
  });
  const bytes = random.pick([true, false]) ? honest : damageBytes(random, honest);
  const proposal = tryDecodeProposal(bytes);
  if (!proposal) return "refused";
  assert(isSame(encodeProposal(proposal), bytes), "It is a second encoding.");
  JSON.stringify(proposalTerms(proposal));
  const judgement = judgeProposal(proposal, standing);
  if (judgement.kind === "sound") assert.equal(parameterFault(judgement.parameters), undefined);
  if (judgement.kind === "unsound") assert.match(judgement.problem, /^\P{Cc}{1,600}$/u);
  return judgement.kind;
});
