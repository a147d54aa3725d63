export { addLiquidity, newPool, removeLiquidity, swapExactInput, swapExactOutput } from "./amm.js";
export { burnFromAta, createAta, sendFromAta } from "./ata.js";
export { newProposal, propose, vote, withdrawBallot } from "./governance.js";
export { merge } from "./merge.js";
export { claimFromVault, initialize, send, sendToVault } from "./native.js";
export { claimPinata, claimPinataToken } from "./pinata.js";
export { call, deploy } from "./program.js";
export { editValidator, register, rotateKey, stake, unjail, unstake, withdrawRewards } from "./staking.js";
export { burn, initializeHolding, mint, newToken, printNft, sendToken } from "./token.js";
