// CometBFT gives these no codes, so they are known by their words.

export const saysMempoolFull = (reason: string): boolean =>
  /mempool is (full|still rechecking)|catching up/.test(reason);

export const saysAlreadyKnown = (reason: string): boolean => reason.includes("already exists in cache");
