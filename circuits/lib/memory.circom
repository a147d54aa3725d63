pragma circom 2.2.0;

// The number of switches in a Waksman network on n wires.
function switchCount(n) {
    if (n < 2) return 0;
    return n - 1 + switchCount(n \ 2) + switchCount(n - n \ 2);
}

// Statement: values[i] = cells[addresses[i]] for every i, and so every address is that of a cell.
//
// A multiplexer for each read would cost reads × cells constraints. Instead the prover sorts the cells
// and the reads together by address, for about 3 n log n, and neighbours with one address must agree.
template Memory(cellCount, readCount) {
    var n = cellCount + readCount;
    signal input cells[cellCount], addresses[readCount], values[readCount], switches[switchCount(n)];

    // Each wire carries an address and a value.
    var wires[n][2];
    for (var i = 0; i < cellCount; i++) wires[i] = [i, cells[i]];
    for (var i = 0; i < readCount; i++) wires[cellCount + i] = [addresses[i], values[i]];

    // A switch swaps two wires or leaves them, so whatever the prover sets, the result is a permutation.
    // They form a Waksman network, which can give any permutation: the distance between a switch's wires
    // doubles from column to column and then halves, and on the way back each group saves one switch.
    var levels = 0;
    while (2 ** levels < n) levels++;
    signal kept[switchCount(n)][2];
    var next = 0;
    for (var column = 0; column < 2 * levels; column++) {
        var distance = column < levels ? 2 ** column : 2 ** (2 * levels - 1 - column);
        var end = column < levels ? n - distance : n - 2 * distance;
        for (var i = 0; i < end; i++) {
            if ((i & distance) == 0) {
                switches[next] * (1 - switches[next]) === 0;
                for (var part = 0; part < 2; part++) {
                    var a = wires[i][part];
                    var b = wires[i + distance][part];
                    kept[next][part] <== a + (b - a) * switches[next];
                    wires[i][part] = kept[next][part];
                    wires[i + distance][part] = a + b - kept[next][part];
                }
                next++;
            }
        }
    }
    assert(next == switchCount(n));

    // Addresses climb from the first cell's to the last by steps of 0 or 1, so each address has one
    // unbroken run. Its cell is in that run, and the value cannot change within it.
    wires[0][0] === 0;
    wires[n - 1][0] === cellCount - 1;
    for (var i = 1; i < n; i++) {
        var step = wires[i][0] - wires[i - 1][0];
        step * (1 - step) === 0;
        (wires[i][1] - wires[i - 1][1]) * (1 - step) === 0;
    }
}
