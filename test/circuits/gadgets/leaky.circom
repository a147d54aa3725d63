pragma circom 2.2.0;

include "../../../circuits/lib/words.circom";

// Nothing ties `half` to `value`. The mutation test must notice, or it shows nothing.
template Leaky() {
    signal input value, result;
    signal half <-- value \ 2;
    half * half === result;
}

component main { public [result] } = Leaky();
