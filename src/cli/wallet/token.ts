import { type Command, Option } from "commander";
import type { Amount, Operation } from "../../wallet/spending/operation.js";
import { flag, recipientFlags, recipientOf, required, subcommand, usageError, wholeNumber } from "./flags.js";
import { amountFlag, fromFlag, type PaymentFlags } from "./native.js";
import { orNewAccount, type Request, sends } from "./transaction.js";

interface NewTokenFlags {
  readonly name: string;
  readonly totalSupply?: bigint;
  readonly printableSupply?: bigint;
  readonly definitionAccountId?: string;
  readonly supplyAccountId?: string;
  readonly masterAccountId?: string;
  readonly metadataAccountId?: string;
  readonly uri?: string;
  readonly creators?: string;
  readonly standard?: "simple" | "expanded";
}

const newAccountFlag = (name: string, what: string, suffix: string): Option =>
  flag(
    `--${name}-account-id <account>`,
    `${what}: an unused account, or a new label (default: NAME${suffix})`,
  );

const metadataFlags = (): Option[] => [
  flag("--uri <text>", "for its metadata: where it is described"),
  flag("--creators <text>", "for its metadata: who made it"),
  new Option("--standard <standard>", "for its metadata (default: simple)").choices(["simple", "expanded"]),
  newAccountFlag("metadata", "holds the metadata", "-metadata"),
];

const tokenFlag = (): Option =>
  flag("--token <account>", "the token's definition, if a private label holds several");

export function addTokenCommands(wallet: Command): void {
  const group = wallet.command("token").description("Create, send, mint and burn tokens and NFTs");
  const definition = newAccountFlag.bind(undefined, "definition", "defines the token", "");

  sends<NewTokenFlags>(
    subcommand(
      group,
      "new",
      "Create a fungible token. Any metadata flag gives it metadata too",
      [
        required("--name <text>", "its name"),
        required("--total-supply <amount>", "how many to create", wholeNumber),
        definition(),
        newAccountFlag("supply", "receives the supply", "-supply"),
        ...metadataFlags(),
      ],
      [
        "token new --name Gold --total-supply 1_000_000",
        "token new --name Silver --total-supply 500 --definition-account-id silver --supply-account-id savings",
      ],
    ),
    (request) => createToken(request, false),
    "create",
  );
  sends<NewTokenFlags>(
    subcommand(
      group,
      "new-nft",
      "Create an NFT, whose master can print copies",
      [
        required("--name <text>", "its name"),
        flag(
          "--printable-supply <amount>",
          "how many there can be, the master included (default: 1)",
          wholeNumber,
        ),
        definition(),
        newAccountFlag("master", "receives the master", "-master"),
        ...metadataFlags(),
      ],
      ["token new-nft --name Sunrise --printable-supply 10 --uri https://example.org/sunrise.json"],
    ),
    (request) => createToken(request, true),
    "create",
  );
  sends<{ master: string; to: string; token?: string }>(
    subcommand(
      group,
      "print-nft",
      "Print a copy of an NFT",
      [
        required("--master <account>", "holds the master"),
        required("--to <account>", "receives the copy: an unused account, a private label or a new label"),
        tokenFlag(),
      ],
      ["token print-nft --master Sunrise-master --to print-1"],
    ),
    async ({ operations, flags, wallet }) =>
      operations.printNft({ ...flags, copy: await orNewAccount(wallet, flags.to) }),
  );
  sends<PaymentFlags & { token?: string }>(
    subcommand(
      group,
      "send",
      "Send tokens. An NFT's copy moves with --amount 1, and its master with --amount all",
      [fromFlag(), ...recipientFlags(), amountFlag(), tokenFlag()],
      [
        "token send --from Gold-supply --to savings --amount 250",
        "token send --from savings --token Gold --to nssa1… --amount 10",
      ],
    ),
    async ({ operations, flags }) => operations.sendToken({ ...flags, to: await recipientOf(flags) }),
  );
  sends<{ definition: string; holder: string; amount: bigint }>(
    subcommand(
      group,
      "mint",
      "Create more of a token whose definition you hold",
      [
        required("--definition <account>", "the token's definition"),
        required("--holder <account>", "the recipient: a label, an id or a private address"),
        required("--amount <amount>", "a whole number", wholeNumber),
      ],
      ["token mint --definition Gold --holder Gold-supply --amount 500"],
    ),
    ({ operations, flags }) => operations.mint(flags),
  );
  sends<{ definition?: string; holder: string; amount: Amount }>(
    subcommand(
      group,
      "burn",
      "Destroy tokens, and lower the supply",
      [
        flag("--definition <account>", "the token's definition (default: the one that is held)"),
        required("--holder <account>", "holds the tokens"),
        amountFlag(),
      ],
      ["token burn --definition Gold --holder Gold-supply --amount 100"],
    ),
    ({ operations, flags }) => operations.burn(flags),
  );
  sends<{ definition: string; holder: string }>(
    subcommand(
      group,
      "init",
      "Open an empty holding, so that other wallets can pay it",
      [
        required("--definition <account>", "the token's definition"),
        required("--account-id, --holder <account>", "an unused account, or a new label"),
      ],
      ["token init --definition Gold --holder my-gold"],
    ),
    async ({ operations, flags, wallet }) =>
      operations.initializeHolding({ ...flags, holder: await orNewAccount(wallet, flags.holder) }),
    "create",
  );
}

async function createToken(
  { operations, flags, wallet }: Request<NewTokenFlags>,
  isNft: boolean,
): Promise<Operation> {
  const { name, uri, creators, standard, metadataAccountId } = flags;
  const account = (given: string | undefined, role: string, suffix: string): Promise<string> => {
    if (given === undefined && !/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,29}$/u.test(name))
      throw usageError(
        `The token's name cannot serve as a label for its ${role}.`,
        `Give --${role}-account-id a label.`,
      );
    return orNewAccount(wallet, given ?? `${name}${suffix}`);
  };
  const hasMetadata =
    isNft || [uri, creators, standard, metadataAccountId].some((value) => value !== undefined);
  return operations.newToken({
    name,
    supply: flags.totalSupply ?? flags.printableSupply ?? 1n,
    definition: await account(flags.definitionAccountId, "definition", ""),
    holder: await (isNft
      ? account(flags.masterAccountId, "master", "-master")
      : account(flags.supplyAccountId, "supply", "-supply")),
    metadata: hasMetadata
      ? {
          account: await account(metadataAccountId, "metadata", "-metadata"),
          isNft,
          standard: standard === "expanded" ? "Expanded" : "Simple",
          uri: uri ?? "",
          creators: creators ?? "",
        }
      : undefined,
  });
}
