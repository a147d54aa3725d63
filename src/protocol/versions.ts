// All that differs between versions of the protocol. The rules ask this table, and never compare versions.

/** Circuits whose keys are made together, by one setup or one ceremony. */
export interface CircuitSet {
  /** Of their code, as a key manifest names it. */
  readonly hash: string;
  /** Ends the store key of their manifest. */
  readonly slot: readonly number[];
}

export const BASE_CIRCUITS: CircuitSet = {
  hash: "b557e521fb1824882a52f4292abc5b268f7dd6c2bd685c3079486e4b7a752e4f",
  slot: [],
};

export interface Protocol {
  /** Goes into block headers too. Genesis and Info must agree on it, or state sync fails. */
  readonly version: number;
  readonly circuitSets: readonly CircuitSet[];
  /** Whether a proposal can pass that names no later version. */
  readonly allowsAmendments: boolean;
  /** Whether a validator can change its name, its commission and its consensus key. */
  readonly allowsValidatorChanges: boolean;
  /** Whether the node itself keeps private transactions off ballots, so that a forged proof cannot block a vote. */
  readonly guardsBallots: boolean;
}

const PROTOCOL_1: Protocol = {
  version: 1,
  circuitSets: [BASE_CIRCUITS],
  allowsAmendments: false,
  allowsValidatorChanges: false,
  guardsBallots: false,
};

const PROTOCOL_2: Protocol = {
  version: 2,
  circuitSets: [BASE_CIRCUITS],
  allowsAmendments: true,
  allowsValidatorChanges: true,
  guardsBallots: true,
};

export const PROTOCOLS: readonly Protocol[] = [PROTOCOL_1, PROTOCOL_2];
export const FIRST_PROTOCOL: Protocol = PROTOCOL_1;
/** New chains start with it. */
export const NEWEST_PROTOCOL: Protocol = PROTOCOL_2;

/** Undefined for one that a later release adds. */
export function protocolOf(version: number): Protocol | undefined {
  return PROTOCOLS.find((protocol) => protocol.version === version);
}

/** Makes something once for each protocol, when it is first needed. */
export function perProtocol<T>(make: (protocol: Protocol) => T): (protocol: Protocol) => T {
  const made = new Map<Protocol, T>();
  return (protocol) => {
    const value = made.get(protocol) ?? make(protocol);
    made.set(protocol, value);
    return value;
  };
}
