// The types that are not simply listed under their own names.

/** Types whose members are not listed, with the reason for each. */
export const OPAQUE: Readonly<Record<string, string>> = {
  Planner: "Only the wallet makes one, to run an Operation or a Lookup, which users only hand to it.",
  Party: "The wallet's own reading of an Operation's accounts, which goes with the Planner.",
  ParameterRule: "Parameters takes only the keys of the table that holds these.",
  Queries: "Its members are the queries, which have a part of their own.",
};

/**
 * Where two types share a name, all but one get a label here. Each is known by a word that only its
 * declaration has, which a move to another file does not change. Give the label to the newer type, so that
 * the released lines stay as they are.
 */
export const NAMESAKES: readonly { name: string; mentions: string; label: string }[] = [
  { name: "Account", mentions: "mustSign", label: "SdkAccount" },
  { name: "AccountChange", mentions: "beforeDescription", label: "PreviewAccountChange" },
  { name: "CallAccount", mentions: "withSeed", label: "BytecodeCallAccount" },
  { name: "FeeOptions", mentions: "feePayer", label: "WalletFeeOptions" },
  { name: "Layout", mentions: "decode", label: "SdkLayout" },
  { name: "Page", mentions: "order", label: "SearchPage" },
  { name: "PrivateAccount", mentions: "PrivateParticipant", label: "ClientPrivateAccount" },
  { name: "Receipt", mentions: "isDone", label: "WalletReceipt" },
  { name: "Seed", mentions: "allowsPrivate", label: "BytecodeSeed" },
  { name: "Window", mentions: "WordLike", label: "SdkWindow" },
];
