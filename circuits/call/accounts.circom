pragma circom 2.2.0;

include "../lib/digests.circom";
include "../lib/words.circom";

// One place in a call's account list, as the call finds it. All zeros past the end of the list.
bus CallAccount() {
    signal slot;
    signal isAuthorized;
    signal id[2];
    signal owner[2];
    signal balance;
    signal words[DATA_WORDS()];
    signal blobDigest;
}

// What follows about it from the transaction's account table.
bus OpenedAccount() {
    signal isInSlot[SLOTS()];
    State() state;
    signal digest;
    signal isBlank;
    signal isPrivate;
    signal origin;
    signal isAuthorizedByLink;
}

// If the place is in use, `account` is what its slot holds now. Its values are words because the slot's
// digest was made from words, by the node or by an earlier proof.
template OpenAccount() {
    signal input isGiven, table[SLOTS()];
    input CallAccount() account;
    input LinkOpening() links[SLOTS()];
    output OpenedAccount() opened;

    AssertBit()(account.isAuthorized);
    var unused[6] = [
        account.slot, account.isAuthorized, account.id[0], account.id[1], account.owner[0], account.owner[1]
    ];
    for (var i = 0; i < 6; i++) AssertEqualIf()(1 - isGiven, unused[i], 0);

    // An unowned account must be blank. So an unused place is all zeros too.
    signal isUnowned <== IsZero()(account.owner[0] + account.owner[1]);
    AssertEqualIf()(isUnowned, account.balance, 0);
    AssertEqualIf()(isUnowned, account.blobDigest, 0);
    for (var i = 0; i < DATA_WORDS(); i++) AssertEqualIf()(isUnowned, account.words[i], 0);
    opened.isBlank <== isGiven * isUnowned;

    opened.state.owner <== account.owner;
    opened.state.balance <== account.balance;
    opened.state.wordsDigest <== Poseidon(DATA_WORDS())(account.words);
    opened.state.blobDigest <== account.blobDigest;
    opened.digest <== AccountDigest()(account.id, opened.state);

    signal isSlot[SLOTS()] <== OneHot(SLOTS())(account.slot);
    var isPrivate[SLOTS()], origins[SLOTS()], isAuthorized[SLOTS()];
    for (var slot = 0; slot < SLOTS(); slot++) {
        opened.isInSlot[slot] <== isGiven * isSlot[slot];
        AssertEqualIf()(opened.isInSlot[slot], opened.digest, table[slot]);
        isPrivate[slot] = links[slot].isPrivate;
        origins[slot] = links[slot].origin;
        isAuthorized[slot] = links[slot].isAuthorized;
    }
    opened.isPrivate <== Pick(SLOTS())(opened.isInSlot, isPrivate);
    opened.origin <== Pick(SLOTS())(opened.isInSlot, origins);
    opened.isAuthorizedByLink <== Pick(SLOTS())(opened.isInSlot, isAuthorized);
}

// When the guard holds, the account is the program's PDA for the seed, and no other account of the
// transaction is. A public PDA is a SHA-256, so its check is disclosed.
template CheckSeed() {
    signal input guard, seed[2], allowsPrivate, program[2], isGiven, id[2], disclosedBefore;
    input OpenedAccount() opened;
    input LinkOpening() links[SLOTS()];

    signal output isPda <== IsNonZero()(guard);
    AssertImplies()(isPda, isGiven);
    signal isPrivatePda <== isPda * opened.isPrivate;
    var isPublicPda = isPda - isPrivatePda;

    signal origin <== PdaOrigin()(program, seed);
    AssertEqualIf()(isPrivatePda, allowsPrivate, 1);
    AssertEqualIf()(isPrivatePda, opened.origin, origin);

    // Two private PDAs never share an origin (see OpenLinks), which leaves a public one beside a private one.
    signal hasOrigin[SLOTS()];
    for (var slot = 0; slot < SLOTS(); slot++) {
        hasOrigin[slot] <== IsEqual()([links[slot].origin, origin]);
        isPublicPda * hasOrigin[slot] === 0;
    }

    // "/NSSA/v0.2/AccountId/PDA/", padded to 32 bytes.
    var prefix[2] = [0x756f6363412f322e30762f4153534e2f, 0x000000000000002f4144502f6449746e];
    signal output disclosedAfter <== Disclose()(
        isPublicPda, disclosedBefore, 6, [prefix[0], prefix[1], program[0], program[1], seed[0], seed[1], 0, 0], id
    );
}

// The execution rules on what a call asks for one account. They hold for any words that it asks for.
// A call cannot ask for a nonce or an owner at all: the only change of owner is a claim.
template ApplyEffect() {
    signal input balance, claim, writeGuard, blobHandle, words[DATA_WORDS()];
    signal input program[2], blobs[BLOB_HANDLES()], isPda;
    input CallAccount() account;
    input OpenedAccount() opened;
    State() after;

    // A claim is 0 (none), 1 (by authorization) or 2 (by seed), and takes only a blank account.
    // A regular private account needs no authorization: that is how one pays a stranger.
    signal claimIs[3] <== OneHot(3)(claim);
    var claims = 1 - claimIs[0];
    AssertImplies()(claims, opened.isBlank);
    signal hasNoOrigin <== IsZero()(opened.origin);
    signal isRegularPrivate <== opened.isPrivate * hasNoOrigin;
    signal mayClaim <== Choose()(isRegularPrivate, 1, account.isAuthorized);
    AssertImplies()(claimIs[1], mayClaim);
    AssertImplies()(claimIs[2], isPda);
    for (var i = 0; i < 2; i++) after.owner[i] <== Choose()(claims, program[i], account.owner[i]);

    // Only the owner lowers a balance, and an account left with no owner keeps none.
    signal isOwn <== IsSamePair()(account.owner, program);
    signal lowers <== LessThan(128)([balance, account.balance]);
    AssertImplies()(lowers, isOwn);
    signal endsUnowned <== IsZero()(after.owner[0] + after.owner[1]);
    AssertEqualIf()(endsUnowned, balance, 0);
    after.balance <== balance;

    // Only the owner, or the program that claims the account now, changes its data.
    signal writes <== IsNonZero()(writeGuard);
    signal newWordsDigest <== Poseidon(DATA_WORDS())(words);
    signal newBlobDigest <== BlobAt(BLOB_HANDLES())(writes * blobHandle, blobs);
    after.wordsDigest <== Choose()(writes, newWordsDigest, opened.state.wordsDigest);
    after.blobDigest <== Choose()(writes, newBlobDigest, opened.state.blobDigest);
    var isOthers = 1 - isOwn - claims;
    AssertEqualIf()(isOthers, after.wordsDigest, opened.state.wordsDigest);
    AssertEqualIf()(isOthers, after.blobDigest, opened.state.blobDigest);

    signal output digest <== AccountDigest()(account.id, after);
}
