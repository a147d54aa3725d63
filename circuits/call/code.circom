pragma circom 2.2.0;

include "../lib/digests.circom";
include "../lib/words.circom";

// The digest of one instruction, as src/vm/bytecode/circuit-code.ts computes it. Symbols are packed many to a field
// element, so each is range-checked: otherwise one packed value could be read as different code.
template CodeDigest(domain, symbolCount, symbolBits, valueCount) {
    signal input symbols[symbolCount], values[valueCount];

    var perField = 252 \ symbolBits;
    var packedCount = (symbolCount + perField - 1) \ perField;
    var inputCount = packedCount + valueCount;
    var inputs[inputCount];
    for (var i = 0; i < symbolCount; i++) {
        _ <== Num2Bits(symbolBits)(symbols[i]);
        inputs[i \ perField] += symbols[i] * 2 ** (symbolBits * (i % perField));
    }
    for (var i = 0; i < valueCount; i++) inputs[packedCount + i] = values[i];

    // Poseidon takes 16 inputs: the digest so far, and 15 more.
    var rounds = (inputCount + 14) \ 15;
    component hashes[rounds];
    for (var round = 0; round < rounds; round++) {
        var taken = round < rounds - 1 ? 15 : inputCount - 15 * round;
        hashes[round] = Poseidon(1 + taken);
        if (round == 0) hashes[round].inputs[0] <== domain;
        else hashes[round].inputs[0] <== hashes[round - 1].out;
        for (var i = 0; i < taken; i++) hashes[round].inputs[1 + i] <== inputs[15 * round + i];
    }
    signal output out <== hashes[rounds - 1].out;
}

// The id of a program that has `codeDigest` as its instruction number `selector`.
template ProgramId() {
    signal input selector, codeDigest, codeDigests[INSTRUCTIONS()], bytecodeDigest;
    signal isSelected[INSTRUCTIONS()] <== OneHot(INSTRUCTIONS())(selector);
    for (var i = 0; i < INSTRUCTIONS(); i++) AssertEqualIf()(isSelected[i], codeDigests[i], codeDigest);
    signal codeRoot <== Poseidon(INSTRUCTIONS())(codeDigests);
    signal output id[2] <== SplitField()(Poseidon(3)([DOMAIN_PROGRAM_ID(), codeRoot, bytecodeDigest]));
}
