import { linkDigest } from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import type { ProofBundle, SizeClass } from "../../protocol/transaction.js";
import { sizeClassOf } from "../../vm/bytecode/capacity.js";
import type { CircuitInput } from "../groth16/witness.js";
import type { CircuitName } from "../keys/names.js";
import { CALL_CIRCUITS, inputsOf, statementsOf } from "../verify/statements.js";
import { accountInput } from "../witness/account-input.js";
import { callInput } from "../witness/call-input.js";
import { handoversOf } from "../witness/working-state.js";
import type { PrivatePlan } from "./plan.js";

export interface ProofJob {
  readonly circuit: CircuitName;
  readonly input: CircuitInput;
  readonly publicInputs: readonly bigint[];
}

export interface BundleJobs {
  /** The account proofs, then the call proofs. */
  readonly jobs: readonly ProofJob[];
  /** The bundle, given each job's proof. */
  assemble(proofs: readonly Uint8Array[]): ProofBundle;
}

export function bundleJobs({
  message,
  slots,
  execution,
  privateAccounts,
  links,
  feeProgram,
}: PrivatePlan): BundleJobs {
  const { calls } = execution;
  const handovers = handoversOf(calls, slots, links);
  const between: Field[] = handovers.slice(1, -1).map(({ digest }) => digest);
  const privateLinks = privateAccounts.map(({ link }) => linkDigest(link));
  const classes: SizeClass[] = calls.map(({ instruction }) => sizeClassOf(instruction));
  const statements = statementsOf(message, privateLinks, between, feeProgram);
  return {
    jobs: [
      ...privateAccounts.map((account, index) => ({
        circuit: "account" as const,
        input: accountInput(at(statements.accounts, index), account),
        publicInputs: inputsOf(at(statements.accounts, index)),
      })),
      ...calls.map((call, index) => ({
        circuit: CALL_CIRCUITS[at(classes, index)],
        publicInputs: inputsOf(at(statements.calls, index)),
        input: callInput(at(statements.calls, index), {
          call,
          slots,
          links,
          from: at(handovers, index),
          to: at(handovers, index + 1),
        }),
      })),
    ],
    assemble: (proofs) => ({
      accounts: privateLinks.map((link, index) => ({ link, proof: at(proofs, index) })),
      calls: classes.map((sizeClass, index) => ({
        sizeClass,
        proof: at(proofs, privateLinks.length + index),
      })),
      handovers: between,
    }),
  };
}
