import { type Account, assert, enumOf, instruction, program, text, u128, when } from "../sdk/index.js";
import {
  Definition,
  FungibleDefinition,
  FungibleHolding,
  Holding,
  Metadata,
  MetadataStandard,
  NftMaster,
  NftPrintedCopy,
  NonFungibleDefinition,
} from "./token-data.js";

function open(...accounts: Account[]): void {
  for (const account of accounts) {
    account.mustBeBlank();
    account.mustSign();
    account.claim();
  }
}

const Transfer = instruction(
  {
    summary: "Sends tokens, an NFT's master or a printed copy.",
    accounts: ["sender", "recipient"],
    args: { amount_to_transfer: u128 },
  },
  ({ sender, recipient }, { amount_to_transfer: amount }) => {
    sender.mustSign();
    const from = sender.read(Holding);
    when(recipient.isBlank, () => recipient.claim()).otherwise(() => {
      const to = recipient.read(Holding);
      assert(to.definition_id.eq(from.definition_id), "the recipient holds another token");
      assert(to.isSameKind(from), "the recipient is another kind of holding");
    });

    from.match({
      FungibleHolding: ({ definition_id, balance }) => {
        const to = recipient.readOr(FungibleHolding, { definition_id, balance: 0 });
        assert(balance.gte(amount), "the sender holds too few tokens");
        sender.write(FungibleHolding, { definition_id, balance: balance.sub(amount) });
        recipient.write(FungibleHolding, { definition_id, balance: to.balance.add(amount) });
      },
      NftMaster: ({ definition_id, print_balance }) => {
        const to = recipient.readOr(NftMaster, { definition_id, print_balance: 0 });
        assert(amount.eq(print_balance), "a master moves with its whole print balance");
        assert(to.print_balance.eq(0), "the recipient has a master already");
        sender.write(NftMaster, { definition_id, print_balance: 0 });
        recipient.write(NftMaster, { definition_id, print_balance });
      },
      NftPrintedCopy: ({ definition_id, owned }) => {
        const to = recipient.readOr(NftPrintedCopy, { definition_id, owned: false });
        assert(amount.eq(1), "a printed copy moves with an amount of 1");
        assert(owned, "the sender has no copy");
        assert(to.owned.not(), "the recipient has a copy already");
        sender.write(NftPrintedCopy, { definition_id, owned: false });
        recipient.write(NftPrintedCopy, { definition_id, owned: true });
      },
    });
  },
);

const NewFungibleDefinition = instruction(
  {
    summary: "Creates a token, with its whole supply in one holding.",
    accounts: ["definition", "holding"],
    args: { name: text, total_supply: u128 },
  },
  ({ definition, holding }, { name, total_supply }) => {
    open(definition, holding);
    definition.write(FungibleDefinition, { name, total_supply, metadata_id: null });
    holding.write(FungibleHolding, { definition_id: definition.id, balance: total_supply });
  },
);

const NewDefinitionWithMetadata = instruction(
  {
    summary: "Creates a token or an NFT, with metadata.",
    accounts: ["definition", "holding", "metadata"],
    args: {
      kind: enumOf("Fungible", "NonFungible"),
      name: text,
      supply: u128,
      standard: MetadataStandard,
      uri: text,
      creators: text,
    },
  },
  ({ definition, holding, metadata }, { kind, name, supply, standard, uri, creators }) => {
    open(definition, holding, metadata);
    const [definition_id, metadata_id] = [definition.id, metadata.id];
    when(kind.is("Fungible"), () => {
      definition.write(FungibleDefinition, { name, total_supply: supply, metadata_id });
      holding.write(FungibleHolding, { definition_id, balance: supply });
    }).otherwise(() => {
      definition.write(NonFungibleDefinition, { name, printable_supply: supply, metadata_id });
      holding.write(NftMaster, { definition_id, print_balance: supply });
    });
    metadata.write(Metadata, { definition_id, standard, uri, creators, primary_sale_date: 0 });
  },
);

const InitializeAccount = instruction(
  { summary: "Opens an empty holding of a token.", accounts: ["definition", "holding"] },
  ({ definition, holding }) => {
    open(holding);
    const definition_id = definition.id;
    definition.read(Definition).match({
      FungibleDefinition: () => holding.write(FungibleHolding, { definition_id, balance: 0 }),
      NonFungibleDefinition: () => holding.write(NftPrintedCopy, { definition_id, owned: false }),
    });
  },
);

const Burn = instruction(
  {
    summary: "Destroys tokens, and lowers the supply.",
    accounts: ["definition", "holding"],
    args: { amount_to_burn: u128 },
  },
  ({ definition, holding }, { amount_to_burn: amount }) => {
    holding.mustSign();
    const held = holding.read(Holding);
    assert(held.definition_id.eq(definition.id), "the holding is of another token");

    held.match({
      FungibleHolding: ({ balance }) => {
        assert(balance.gte(amount), "the holding has too few tokens");
        holding.update(FungibleHolding, { balance: balance.sub(amount) });
      },
      NftMaster: ({ print_balance }) => {
        assert(print_balance.gte(amount), "the master's print balance is too low");
        holding.update(NftMaster, { print_balance: print_balance.sub(amount) });
      },
      NftPrintedCopy: ({ owned }) => {
        assert(amount.eq(1), "a printed copy burns with an amount of 1");
        assert(owned, "the holding has no copy");
        holding.update(NftPrintedCopy, { owned: false });
      },
    });

    const defined = definition.read(Definition);
    assert(defined.is(FungibleDefinition).eq(held.is(FungibleHolding)), "the holding is of another kind");
    defined.match({
      FungibleDefinition: ({ total_supply }) =>
        definition.update(FungibleDefinition, { total_supply: total_supply.sub(amount) }),
      NonFungibleDefinition: ({ printable_supply }) =>
        definition.update(NonFungibleDefinition, { printable_supply: printable_supply.sub(amount) }),
    });
  },
);

const Mint = instruction(
  {
    summary: "Creates more of a fungible token.",
    accounts: ["definition", "holding"],
    args: { amount_to_mint: u128 },
  },
  ({ definition, holding }, { amount_to_mint: amount }) => {
    definition.mustSign();
    const { total_supply } = definition.read(FungibleDefinition);
    const held = holding.readOr(FungibleHolding, { definition_id: definition.id, balance: 0 });
    assert(held.definition_id.eq(definition.id), "the holding is of another token");

    definition.update(FungibleDefinition, { total_supply: total_supply.add(amount) });
    holding.claimIfUnowned();
    holding.write(FungibleHolding, { definition_id: definition.id, balance: held.balance.add(amount) });
  },
);

const PrintNft = instruction(
  { summary: "Prints a copy of an NFT from its master.", accounts: ["master", "copy"] },
  ({ master, copy }) => {
    master.mustSign();
    const { definition_id, print_balance } = master.read(NftMaster);
    assert(print_balance.gt(1), "the master has no prints left");
    open(copy);
    master.write(NftMaster, { definition_id, print_balance: print_balance.sub(1) });
    copy.write(NftPrintedCopy, { definition_id, owned: true });
  },
);

export const token = program(
  "token",
  { Transfer, NewFungibleDefinition, NewDefinitionWithMetadata, InitializeAccount, Burn, Mint, PrintNft },
  { summary: "Fungible tokens and NFTs." },
);
