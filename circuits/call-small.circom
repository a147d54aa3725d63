pragma circom 2.2.0;

include "call.circom";

// Transfers, native and token alike. It stays under 2^15 constraints, past which proving costs twice as much.
// The capacity is that of src/vm/bytecode/capacity.ts.
component main { public [messageHash, links, handoverIn, handoverOut, privateFee, disclosedHashes, windows] } = Call(
    DOMAIN_SMALL_CODE(),
    8, // bits in a symbol of the code
    3, // accounts
    0, // accounts with a seed
    4, // argument words
    6, // constants
    0, // constant blobs
    40, // basic steps
    0, // product steps
    0, // hash steps
    0, // sha256 steps
    0 // chained calls
);
