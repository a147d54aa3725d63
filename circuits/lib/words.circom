pragma circom 2.2.0;

include "circomlib/circuits/bitify.circom";
include "circomlib/circuits/comparators.circom";

// `value` is a word: an integer below 2^128.
template AssertWord() {
    signal input value;
    _ <== Num2Bits(128)(value);
}

template AssertBit() {
    signal input value;
    value * (1 - value) === 0;
}

// When the bit `condition` is 1, a = b.
template AssertEqualIf() {
    signal input condition, a, b;
    condition * (a - b) === 0;
}

// When the bit `premise` is 1, so is the bit `conclusion`.
template AssertImplies() {
    signal input premise, conclusion;
    premise * (1 - conclusion) === 0;
}

template IsNonZero() {
    signal input value;
    signal isZero <== IsZero()(value);
    signal output out <== 1 - isZero;
}

template IsSamePair() {
    signal input a[2], b[2];
    signal sameLow <== IsEqual()([a[0], b[0]]);
    signal sameHigh <== IsEqual()([a[1], b[1]]);
    signal output out <== sameLow * sameHigh;
}

// condition ? a : b, for a bit `condition`.
template Choose() {
    signal input condition, a, b;
    signal output out <== b + condition * (a - b);
}

// A field element as its low and high words. Only the strict decomposition makes that unique:
// 254 bits could also spell the element plus the field's order.
template SplitField() {
    signal input value;
    signal bits[254] <== Num2Bits_strict()(value);
    var words[2] = [0, 0];
    for (var i = 0; i < 254; i++) words[i \ 128] += bits[i] * 2 ** (i % 128);
    signal output out[2] <== words;
}

// `index` is below n, and is[i] says whether it is i.
template OneHot(n) {
    signal input index;
    signal output is[n];
    var ones = 0;
    var spelt = 0;
    for (var i = 0; i < n; i++) {
        is[i] <-- index == i;
        is[i] * (1 - is[i]) === 0;
        ones += is[i];
        spelt += i * is[i];
    }
    ones === 1;
    spelt === index;
}

// `count` is at most n, and isBelow[i] says whether i < count.
template FirstOf(n) {
    signal input count;
    signal output isBelow[n];
    signal is[n + 1] <== OneHot(n + 1)(count);
    var reached = 0;
    for (var i = 0; i < n; i++) {
        reached += is[i];
        isBelow[i] <== 1 - reached;
    }
}

// The value that a one-hot `is` points at; zero if `is` is all zeros.
template Pick(n) {
    signal input is[n], values[n];
    signal terms[n];
    var sum = 0;
    for (var i = 0; i < n; i++) {
        terms[i] <== is[i] * values[i];
        sum += terms[i];
    }
    signal output out <== sum;
}

// The blob that a handle names.
template BlobAt(handles) {
    signal input handle, blobs[handles];
    signal is[handles] <== OneHot(handles)(handle);
    signal output digest <== Pick(handles)(is, blobs);
}
