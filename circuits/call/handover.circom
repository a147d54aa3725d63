pragma circom 2.2.0;

include "../lib/digests.circom";
include "../lib/words.circom";

// What one call leaves for the next: each slot's account digest, the call stack, and the running digest of
// the disclosed hashes.
bus WorkingState() {
    signal table[SLOTS()];
    signal stack;
    signal disclosed;
}

template Handover() {
    signal input blind;
    input WorkingState() state;
    component digest = Poseidon(SLOTS() + 4);
    digest.inputs[0] <== DOMAIN_WORKING_STATE();
    digest.inputs[1] <== blind;
    digest.inputs[2] <== state.stack;
    digest.inputs[3] <== state.disclosed;
    for (var slot = 0; slot < SLOTS(); slot++) digest.inputs[4 + slot] <== state.table[slot];
    signal output out <== digest.out;
}

// `openings` are the contents of `links`, and all zeros where there is no link. Their fee shares add up to
// the private fee: each is a word, by its account proof, so the sum cannot wrap. No two are PDAs of one
// program and seed.
template OpenLinks() {
    signal input links[SLOTS()], privateFee;
    input LinkOpening() openings[SLOTS()];

    signal isUnused[SLOTS()], digests[SLOTS()], hasSameOrigin[SLOTS() * (SLOTS() - 1) \ 2];
    var pair = 0;
    var fee = 0;
    for (var slot = 0; slot < SLOTS(); slot++) {
        AssertBit()(openings[slot].isPrivate);
        AssertBit()(openings[slot].isAuthorized);
        isUnused[slot] <== IsZero()(links[slot]);
        digests[slot] <== LinkDigest()(openings[slot]);
        AssertEqualIf()(1 - isUnused[slot], digests[slot], links[slot]);

        var contents[6] = [
            openings[slot].before, openings[slot].after, openings[slot].origin,
            openings[slot].isPrivate, openings[slot].isAuthorized, openings[slot].feeShare
        ];
        for (var i = 0; i < 6; i++) AssertEqualIf()(isUnused[slot], contents[i], 0);
        fee += openings[slot].feeShare;

        for (var earlier = 0; earlier < slot; earlier++) {
            hasSameOrigin[pair] <== IsEqual()([openings[earlier].origin, openings[slot].origin]);
            hasSameOrigin[pair] * openings[slot].origin === 0;
            pair++;
        }
    }
    fee === privateFee;
}
