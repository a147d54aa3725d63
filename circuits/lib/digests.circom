pragma circom 2.2.0;

include "limits.circom";
include "poseidon.circom";

// The first input of each hash. src/protocol/digests.ts has the same table.
function DOMAIN_NULLIFIER_KEY() { return 1; }
function DOMAIN_PRIVATE_ACCOUNT_ID() { return 2; }
function DOMAIN_PRIVATE_PDA_ID() { return 3; }
function DOMAIN_PDA_ORIGIN() { return 4; }
function DOMAIN_COMMITMENT() { return 5; }
function DOMAIN_INIT_NULLIFIER() { return 6; }
function DOMAIN_UPDATE_NULLIFIER() { return 7; }
function DOMAIN_NEXT_NONCE() { return 8; }
function DOMAIN_ACCOUNT() { return 9; }
function DOMAIN_LINK() { return 10; }
function DOMAIN_FRAME() { return 11; }
function DOMAIN_WORKING_STATE() { return 12; }
function DOMAIN_DISCLOSURE() { return 13; }
function DOMAIN_PROGRAM_HASH() { return 14; }
function DOMAIN_PROGRAM_ID() { return 15; }
function DOMAIN_SMALL_CODE() { return 16; }
function DOMAIN_LARGE_CODE() { return 17; }

// Poseidon of sixteen zeros: the digest of no data words.
function NO_WORDS_DIGEST() { return 0xf63cd0c9fbe679a562469831d8e810c9d33cc2409695b8e6a893e627ea952d1; }

// The part of an account that a call can change.
bus State() {
    signal owner[2];
    signal balance;
    signal wordsDigest;
    signal blobDigest;
}

// What the call proofs learn about one account. `before` and `after` are account digests.
bus LinkOpening() {
    signal blind;
    signal before;
    signal after;
    signal origin;
    signal isPrivate;
    signal isAuthorized;
    signal feeShare;
}

template AccountDigest() {
    signal input id[2];
    input State() state;
    signal output out <== Poseidon(8)([
        DOMAIN_ACCOUNT(), id[0], id[1],
        state.owner[0], state.owner[1], state.balance, state.wordsDigest, state.blobDigest
    ]);
}

// The two flags must be bits.
template LinkDigest() {
    input LinkOpening() link;
    signal output out <== Poseidon(7)([
        DOMAIN_LINK(), link.blind, link.before, link.after, link.origin,
        link.isPrivate + 2 * link.isAuthorized, link.feeShare
    ]);
}

template PdaOrigin() {
    signal input program[2], seed[2];
    signal output out <== Poseidon(5)([DOMAIN_PDA_ORIGIN(), program[0], program[1], seed[0], seed[1]]);
}

// The running digest of the disclosed SHA-256 hashes, with one more if the bit `condition` is 1.
// The node builds the same digest from hashes that it has recomputed.
template Disclose() {
    signal input condition, earlier, length, words[HASH_WORDS()], result[2];
    component digest = Poseidon(HASH_WORDS() + 5);
    digest.inputs[0] <== DOMAIN_DISCLOSURE();
    digest.inputs[1] <== earlier;
    digest.inputs[2] <== length;
    for (var i = 0; i < HASH_WORDS(); i++) digest.inputs[3 + i] <== words[i];
    for (var i = 0; i < 2; i++) digest.inputs[3 + HASH_WORDS() + i] <== result[i];
    signal output out <== earlier + condition * (digest.out - earlier);
}
