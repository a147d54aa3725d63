pragma circom 2.2.0;

include "lib/digests.circom";
include "lib/words.circom";

// One proof for each private account of a transaction.
//
// Statement: there is an account whose id derives from the keys, which is either blank or committed under
// `root` with its key known to the prover; `nullifier` retires that state, `commitment` holds the next, and
// `link` tells the call proofs, and nobody else, what the two states are and what the prover may do.
//
// It says nothing about how one state becomes the other. That is the call proofs' part, and it is also why
// `after` needs no range checks here: they accept only states that they computed.
template Account() {
    signal input messageHash;
    signal input root;
    signal input nullifier;
    signal input commitment;
    signal input link;
    signal input feeProgram; // The id of authenticated transfer.

    signal input npk, identifier;
    signal input hasKey, nsk;
    signal input isPda, pdaProgram[2], pdaSeed[2];
    signal input isUpdate, pathBits[TREE_DEPTH()], siblings[TREE_DEPTH()];
    input State() before, after;
    signal input nonce;      // Of the committed state.
    signal input firstNonce; // Random, and used only if the account is blank.
    signal input feeShare, blind;

    // An input that no constraint mentions could be dropped. This ties the proof to its transaction.
    signal messageBinding <== messageHash * messageHash;

    AssertBit()(hasKey);
    AssertBit()(isPda);
    AssertBit()(isUpdate);

    // Identity. A PDA's derivation authorizes nothing here: only a program's seed does, in a call proof.
    AssertWord()(identifier);
    signal derivedOrigin <== PdaOrigin()(pdaProgram, pdaSeed);
    signal origin <== isPda * derivedOrigin;
    signal idDomain <== Choose()(isPda, DOMAIN_PRIVATE_PDA_ID(), DOMAIN_PRIVATE_ACCOUNT_ID());
    signal id <== Poseidon(4)([idDomain, origin, npk, identifier]);
    signal idWords[2] <== SplitField()(id);

    // Ownership. Anyone may pay a blank account, but only the key's holder may touch a committed one.
    signal derivedNpk <== Poseidon(2)([DOMAIN_NULLIFIER_KEY(), nsk]);
    AssertEqualIf()(hasKey, derivedNpk, npk);
    AssertImplies()(isUpdate, hasKey);
    signal isAuthorized <== hasKey * (1 - isPda);

    // The state before: in the tree, or blank.
    signal spent <== Commitment()(id, nonce, before);
    signal pathRoot <== MerkleRoot(TREE_DEPTH())(spent, pathBits, siblings);
    AssertEqualIf()(isUpdate, pathRoot, root);
    AssertEqualIf()(1 - isUpdate, before.owner[0], 0);
    AssertEqualIf()(1 - isUpdate, before.owner[1], 0);
    AssertEqualIf()(1 - isUpdate, before.balance, 0);
    AssertEqualIf()(1 - isUpdate, before.wordsDigest, NO_WORDS_DIGEST());
    AssertEqualIf()(1 - isUpdate, before.blobDigest, 0);

    // Each state has exactly one nullifier, and the two kinds look alike.
    signal nullifierDomain <== Choose()(isUpdate, DOMAIN_UPDATE_NULLIFIER(), DOMAIN_INIT_NULLIFIER());
    signal retired <== Choose()(isUpdate, spent, id);
    signal nullifierKey <== isUpdate * nsk;
    signal derivedNullifier <== Poseidon(3)([nullifierDomain, retired, nullifierKey]);
    derivedNullifier === nullifier;

    // The state after has an owner, or its nonce would bar it from every later call.
    signal endsOwned <== IsNonZero()(after.owner[0] + after.owner[1]);
    endsOwned === 1;
    AssertWord()(firstNonce);
    signal nonceHash[2] <== SplitField()(Poseidon(3)([DOMAIN_NEXT_NONCE(), nsk, nonce]));
    signal nextNonce <== Choose()(isUpdate, nonceHash[0], firstNonce);
    signal derivedCommitment <== Commitment()(id, nextNonce, after);
    derivedCommitment === commitment;

    // A share of the fee comes out of an authorized account of authenticated transfer, before any call.
    // A blank account has no balance to pay it from. The owner is a program id that a call proof split
    // strictly, so putting its words together again cannot wrap.
    AssertWord()(feeShare);
    AssertWord()(before.balance - feeShare);
    feeShare * (1 - isAuthorized) === 0;
    feeShare * (before.owner[0] + 2 ** 128 * before.owner[1] - feeProgram) === 0;
    State() afterFee;
    afterFee.owner <== before.owner;
    afterFee.balance <== before.balance - feeShare;
    afterFee.wordsDigest <== before.wordsDigest;
    afterFee.blobDigest <== before.blobDigest;

    LinkOpening() opening;
    opening.blind <== blind;
    opening.before <== AccountDigest()(idWords, afterFee);
    opening.after <== AccountDigest()(idWords, after);
    opening.origin <== origin;
    opening.isPrivate <== 1;
    opening.isAuthorized <== isAuthorized;
    opening.feeShare <== feeShare;
    signal derivedLink <== LinkDigest()(opening);
    derivedLink === link;
}

template Commitment() {
    signal input id, nonce;
    input State() state;
    signal output out <== Poseidon(8)([
        DOMAIN_COMMITMENT(), id, nonce,
        state.owner[0], state.owner[1], state.balance, state.wordsDigest, state.blobDigest
    ]);
}

// A path bit is 1 where the node is a right child.
template MerkleRoot(depth) {
    signal input leaf, pathBits[depth], siblings[depth];
    signal nodes[depth + 1], left[depth];
    nodes[0] <== leaf;
    for (var level = 0; level < depth; level++) {
        AssertBit()(pathBits[level]);
        left[level] <== Choose()(pathBits[level], siblings[level], nodes[level]);
        nodes[level + 1] <== Poseidon(2)([left[level], nodes[level] + siblings[level] - left[level]]);
    }
    signal output root <== nodes[depth];
}

component main { public [messageHash, root, nullifier, commitment, link, feeProgram] } = Account();
