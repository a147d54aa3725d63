pragma circom 2.2.0;

include "circomlib/circuits/poseidon_constants.circom";

// The Poseidon hash, with circomlib's constants and results; the tests compare the two for each arity.
// circomlib's template makes a component and signals for every linear layer, which the compiler then has to
// simplify away in each use, and that takes most of its time. Here the linear layers stay in variables.
template Poseidon(inputCount) {
    signal input inputs[inputCount];
    var width = inputCount + 1;
    signal output out <== PoseidonRounds(
        width, partialRounds(width), leadingInverses(POSEIDON_S(width), width)
    )(inputs);
}

function partialRounds(width) {
    var byWidth[16] = [56, 57, 56, 60, 60, 63, 64, 63, 60, 66, 60, 65, 70, 60, 64, 68];
    return byWidth[width - 2];
}

// The inverse of the first entry of each partial round's matrix. As a template's argument it is worked out
// by the compiler, and not again for every witness.
function leadingInverses(sparse, width) {
    var inverses[70];
    for (var round = 0; round < partialRounds(width); round++) inverses[round] = 1 / sparse[round * (2 * width - 1)];
    return inverses;
}

template PoseidonRounds(width, partials, inverses) {
    signal input inputs[width - 1];

    var boxCount = 8 * width + partials;
    var constants[boxCount] = POSEIDON_C(width);
    var sparse[partials * (2 * width - 1)] = POSEIDON_S(width);
    var mix[width][width] = POSEIDON_M(width);
    var mixBeforePartials[width][width] = POSEIDON_P(width);

    // The S-box is x^5. Constant number `width + k` is added after box k, except in the last round.
    signal squares[boxCount], fourths[boxCount], results[boxCount];
    var box = 0;
    var state[width], boxed[width];
    state[0] = constants[0];
    for (var i = 1; i < width; i++) state[i] = inputs[i - 1] + constants[i];

    for (var round = 0; round < 8 + partials; round++) {
        if (round < 4 || round >= 4 + partials) {
            for (var i = 0; i < width; i++) {
                squares[box] <== state[i] * state[i];
                fourths[box] <== squares[box] * squares[box];
                results[box] <== fourths[box] * state[i];
                boxed[i] = results[box];
                if (width + box < boxCount) boxed[i] += constants[width + box];
                box++;
            }
            for (var i = 0; i < width; i++) {
                state[i] = 0;
                for (var j = 0; j < width; j++) {
                    if (round == 3) state[i] += mixBeforePartials[j][i] * boxed[j];
                    else state[i] += mix[j][i] * boxed[j];
                }
            }
        } else {
            // The signal kept is the next round's input, from which the box's own result follows. Were it
            // the other way round, a sum that grows with each round would stand in three constraints.
            var row = (round - 4) * (2 * width - 1);
            var others = 0;
            for (var i = 1; i < width; i++) others += sparse[row + i] * state[i];
            squares[box] <== state[0] * state[0];
            fourths[box] <== squares[box] * squares[box];
            results[box] <== sparse[row] * (fourths[box] * state[0] + constants[width + box]) + others;
            state[0] = results[box];
            boxed[0] = (results[box] - others) * inverses[round - 4];
            for (var i = 1; i < width; i++) state[i] += sparse[row + width + i - 1] * boxed[0];
            box++;
        }
    }
    signal output out <== state[0];
}
