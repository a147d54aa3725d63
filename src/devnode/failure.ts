/** JSON-RPC's error codes, with the messages that CometBFT gives them. */
const KINDS = {
  parse: { code: -32700, message: "Parse error. Invalid JSON" },
  request: { code: -32600, message: "Invalid Request" },
  method: { code: -32601, message: "Method not found" },
  params: { code: -32602, message: "Invalid params" },
  internal: { code: -32603, message: "Internal error" },
} as const;

/** A request that gets an error for its reply. Clients match on some of CometBFT's texts, so those are kept. */
export class RpcFailure extends Error {
  readonly kind: keyof typeof KINDS;

  constructor(reason: string, kind: keyof typeof KINDS = "internal") {
    super(reason);
    this.kind = kind;
  }

  toJSON(): { code: number; message: string; data?: string } {
    return { ...KINDS[this.kind], data: this.message || undefined };
  }
}
