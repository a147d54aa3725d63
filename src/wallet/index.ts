export { createWalletHome, type WalletHome, type WalletHomeRequest } from "./create.js";
export { formatAddress, parseAddress } from "./viewing.js";
