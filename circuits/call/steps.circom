pragma circom 2.2.0;

include "../lib/digests.circom";
include "../lib/words.circom";

// The bytecode's operations. Each template takes words and, whatever it is given, puts out only words.
// A step whose guard is zero cannot fail and gives zero, except that `select` then gives b.

// add, sub, lt, eq, select and assert, which share one decomposition into bits.
template BasicStep() {
    signal input op, guard, a, b;
    signal is[6] <== OneHot(6)(op);
    var (isAdd, isSub, isLt, isEq, isSelect, isAssert) = (is[0], is[1], is[2], is[3], is[4], is[5]);
    signal holds <== IsNonZero()(guard);
    signal isEqual <== IsEqual()([a, b]);
    signal selected <== Choose()(holds, a, b);

    // Bit 128 is the carry of a + b, or says that a >= b. A selected value goes through the bits too:
    // bytecode that was never validated could have a `select` choose its own result.
    signal wide <== Pick(3)([isAdd, isSub + isLt, isSelect], [a + b, 2 ** 128 + a - b, selected]);
    signal bits[129] <== Num2Bits(129)(wide);
    var top = bits[128];
    var low = wide - 2 ** 128 * top;

    signal fails <== Pick(3)([isAdd, isSub, isAssert], [top, 1 - top, 1 - isEqual]);
    holds * fails === 0;

    signal computed <== Pick(3)([isAdd + isSub, isLt, isEq], [low, 1 - top, isEqual]);
    signal output result <== Pick(2)([holds, isSelect], [computed, low]);
}

// mul, div, mod and sqrt, which share one multiplication x · y. The prover supplies x:
//   mul       x = a, y = b, and the product is a word
//   div, mod  y = b, and a = x · y + rest with 0 <= rest < b
//   sqrt      y = x, and a = x · y + rest with 0 <= rest <= 2x
template ProductStep() {
    signal input op, guard, left, right, x;
    signal is[4] <== OneHot(4)(op);
    var (isMul, isDiv, isMod, isSqrt) = (is[0], is[1], is[2], is[3]);

    // With 0 and 1, every operation succeeds and gives zero.
    signal holds <== IsNonZero()(guard);
    signal a <== Choose()(holds, left, 0);
    signal b <== Choose()(holds, right, 1);

    AssertEqualIf()(isMul, x, a);
    signal y <== Choose()(isSqrt, x, b);
    // Two words can multiply past the field's order. If one is below 2^64 they cannot, and if neither
    // is then the product is no word anyway.
    signal xHigh <== HighHalf()(x);
    signal yHigh <== HighHalf()(y);
    xHigh * yHigh === 0;
    signal product <== x * y;

    signal rest <== Choose()(isMul, product, a - product);
    AssertWord()(rest);
    signal slack <== Pick(2)([isDiv + isMod, isSqrt], [b - 1 - rest, 2 * x - rest]);
    AssertWord()(slack);

    signal output result <== Choose()(isMul + isMod, rest, x);
}

// `word` is a word, and `out` is its upper 64 bits.
template HighHalf() {
    signal input word;
    signal bits[128] <== Num2Bits(128)(word);
    var high = 0;
    for (var i = 0; i < 64; i++) high += bits[64 + i] * 2 ** i;
    signal output out <== high;
}

template HashStep() {
    signal input length, guard, words[HASH_WORDS()];
    component digest = Poseidon(2 + HASH_WORDS());
    digest.inputs[0] <== DOMAIN_PROGRAM_HASH();
    digest.inputs[1] <== length;
    for (var i = 0; i < HASH_WORDS(); i++) digest.inputs[2 + i] <== words[i];
    signal holds <== IsNonZero()(guard);
    signal output result[2] <== SplitField()(holds * digest.out);
}

// SHA-256 is too costly to compute here. The prover supplies the result and discloses it with its input,
// and the node recomputes it. That also makes the result two words.
template Sha256Step() {
    signal input length, guard, words[HASH_WORDS()], result[2], disclosedBefore;
    signal holds <== IsNonZero()(guard);
    for (var i = 0; i < 2; i++) AssertEqualIf()(1 - holds, result[i], 0);
    signal output disclosedAfter <== Disclose()(holds, disclosedBefore, length, words, result);
}
