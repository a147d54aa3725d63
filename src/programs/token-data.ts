import { accountId, bool, enumOf, layout, optionalId, text, u64, u128, union } from "../sdk/index.js";

export const FungibleDefinition = layout("FungibleDefinition", {
  name: text,
  total_supply: u128,
  metadata_id: optionalId,
});
export const NonFungibleDefinition = layout("NonFungibleDefinition", {
  name: text,
  printable_supply: u128,
  metadata_id: accountId,
});
export const Definition = union("definition", [FungibleDefinition, NonFungibleDefinition]);

export const FungibleHolding = layout("FungibleHolding", { definition_id: accountId, balance: u128 });
/** `print_balance` counts the master itself. */
export const NftMaster = layout("NftMaster", { definition_id: accountId, print_balance: u128 });
export const NftPrintedCopy = layout("NftPrintedCopy", { definition_id: accountId, owned: bool });
export const Holding = union("holding", [FungibleHolding, NftMaster, NftPrintedCopy]);

export const MetadataStandard = enumOf("Simple", "Expanded");
export const Metadata = layout("Metadata", {
  definition_id: accountId,
  standard: MetadataStandard,
  uri: text,
  creators: text,
  primary_sale_date: u64,
});
