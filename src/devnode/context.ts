import type { DevChain } from "./chain.js";

/** What the RPC's methods answer from. */
export interface RpcContext {
  readonly chain: DevChain;
  readonly url: string;
  genesisDocument(): object;
  isMakingKeys(): boolean;
}
