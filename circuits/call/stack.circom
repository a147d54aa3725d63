pragma circom 2.2.0;

include "../lib/digests.circom";
include "../lib/words.circom";

// The call stack is a hash chain: zero when empty, else the digest of its top frame and the rest.
// A frame's places each hold slot + 8 × isAuthorized, and zero past the end of its account list.
// The counts and the selector are below 2^10 and each place is below 16, so they pack in only one way.
template Push() {
    signal input rest, program[2], caller[2], selector, accountCount, argumentCount;
    signal input places[SLOTS()], arguments[DATA_WORDS()], blobs[ARGUMENT_BLOBS()];

    var shape = selector + 2 ** 10 * accountCount + 2 ** 20 * argumentCount;
    for (var i = 0; i < SLOTS(); i++) shape += places[i] * 2 ** (30 + 4 * i);
    signal argumentsDigest <== Poseidon(DATA_WORDS())(arguments);
    signal output stack <== Poseidon(10)([
        DOMAIN_FRAME(), rest, program[0], program[1], caller[0], caller[1], shape, argumentsDigest, blobs[0], blobs[1]
    ]);
}

// When the guard holds, pushes a call from `program`. The bytecode only chooses among the caller's own
// accounts: choice i passes account i as it is, and choice 8 + i authorizes it by its seed. `offers` has
// the place that each choice would give the callee, and `isOffered` says which choices exist.
template ChainCall() {
    signal input guard, callee[2], blobHandles[ARGUMENT_BLOBS()], arguments[DATA_WORDS()];
    signal input selector, accountCount, argumentCount, choices[SLOTS()];
    signal input program[2], blobs[BLOB_HANDLES()], offers[2 * SLOTS()], isOffered[2 * SLOTS()], stackBefore;

    signal holds <== IsNonZero()(guard);
    signal isGiven[SLOTS()] <== FirstOf(SLOTS())(accountCount);
    signal isChoice[SLOTS()][2 * SLOTS()], exists[SLOTS()], offer[SLOTS()], places[SLOTS()];
    for (var i = 0; i < SLOTS(); i++) {
        isChoice[i] <== OneHot(2 * SLOTS())(choices[i]);
        exists[i] <== Pick(2 * SLOTS())(isChoice[i], isOffered);
        AssertImplies()(holds * isGiven[i], exists[i]);
        offer[i] <== Pick(2 * SLOTS())(isChoice[i], offers);
        places[i] <== isGiven[i] * offer[i];
    }

    signal argumentBlobs[ARGUMENT_BLOBS()];
    for (var i = 0; i < ARGUMENT_BLOBS(); i++) {
        argumentBlobs[i] <== BlobAt(BLOB_HANDLES())(holds * blobHandles[i], blobs);
    }

    signal pushed <== Push()(
        stackBefore, callee, program, selector, accountCount, argumentCount, places, arguments, argumentBlobs
    );
    signal output stackAfter <== Choose()(holds, pushed, stackBefore);
}
