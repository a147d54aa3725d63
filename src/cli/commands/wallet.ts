import { Command } from "commander";
import { addAccountCommands } from "../wallet/account.js";
import { addAmmCommands } from "../wallet/amm.js";
import { addAtaCommands } from "../wallet/ata.js";
import { addChainCommands } from "../wallet/chain-info.js";
import { addFaucetCommand } from "../wallet/faucet.js";
import { flag } from "../wallet/flags.js";
import { addGovernanceCommands } from "../wallet/governance.js";
import { addConfigCommands, addKeyCommands } from "../wallet/keys.js";
import { addAuthTransferCommands, addPinataCommands, addVaultCommands } from "../wallet/native.js";
import { addPendingCommands } from "../wallet/pending.js";
import { addProgramCommands } from "../wallet/program.js";
import { addStakingCommands } from "../wallet/staking.js";
import { addTokenCommands } from "../wallet/token.js";

const HELP = `
An account is given by its label or its id, and a private recipient by its address too. One private
account makes a transaction private. In a folder with a localnet, the defaults reach it.

Examples:
  nssa wallet account list
  nssa wallet account new private --label savings
  nssa wallet auth-transfer send --from alice --to savings --amount 100
  nssa wallet token send --help`;

export function command(): Command {
  const wallet = new Command("wallet")
    .description("Keep keys, read accounts and send transactions, in public or in private")
    .addOption(flag("--url <url>", "the node's RPC address (or NSSA_URL)"))
    .addOption(flag("--home <folder>", "the wallet's folder (or NSSA_WALLET_HOME_DIR)"))
    .addOption(
      flag("--password-file <file>", "holds an encrypted wallet's password (or NSSA_WALLET_PASSWORD)"),
    )
    .option("--json", "print one JSON value")
    .option("-v, --verbose", "say which wallet and node are used, and where an error came from")
    .addHelpText("after", HELP)
    // Subcommands copy this when they are made.
    .configureHelp({ showGlobalOptions: true })
    .on("option:verbose", () => {
      process.env.NSSA_DEBUG = "1";
    });
  const groups = [
    addAccountCommands,
    addAuthTransferCommands,
    addTokenCommands,
    addAmmCommands,
    addAtaCommands,
    addVaultCommands,
    addPinataCommands,
    addProgramCommands,
    addStakingCommands,
    addGovernanceCommands,
    addFaucetCommand,
    addPendingCommands,
    addChainCommands,
    addConfigCommands,
    addKeyCommands,
  ];
  for (const addCommands of groups) addCommands(wallet);
  return wallet;
}
