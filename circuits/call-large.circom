pragma circom 2.2.0;

include "call.circom";

// Any valid instruction. It stays under 2^17 constraints.
// The capacity is that of src/vm/bytecode/capacity.ts.
component main { public [messageHash, links, handoverIn, handoverOut, privateFee, disclosedHashes, windows] } = Call(
    DOMAIN_LARGE_CODE(),
    9, // bits in a symbol of the code
    8, // accounts
    8, // accounts with a seed
    16, // argument words
    24, // constants
    4, // constant blobs
    128, // basic steps
    12, // product steps
    4, // hash steps
    6, // sha256 steps
    6 // chained calls
);
