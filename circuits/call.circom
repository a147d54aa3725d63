pragma circom 2.2.0;

include "call/accounts.circom";
include "call/code.circom";
include "call/handover.circom";
include "call/stack.circom";
include "call/steps.circom";
include "lib/memory.circom";

// One proof for each call of a private transaction. The parameters are a size class's capacity.
//
// Statement: the working state hidden in `handoverIn` has a call on top of its stack; the program of that
// call has an instruction which, run on the call's accounts, keeps every execution rule; and the result
// is the working state hidden in `handoverOut`. A zero `handoverIn` stands for the start of the
// transaction, and a zero `handoverOut` for its end, both as `links` give them.
//
// The prover chooses the code, which no validator need have seen. So the rules trust nothing about it.
// They rest on one invariant: every cell of the memory is a word, by the constraints on that cell alone.
template Call(CODE_DOMAIN, SYMBOL_BITS, ACCOUNTS, SEEDS, ARGUMENTS, CONSTANTS, CONSTANT_BLOBS, BASIC, PRODUCTS, HASHES, SHA256S, CALLS) {
    signal input messageHash;
    signal input links[SLOTS()]; // One for each account, public ones first. Zero for an unused slot.
    signal input handoverIn, handoverOut;
    signal input privateFee;
    signal input disclosedHashes;
    signal input windows[4];     // The message's: first block, end block, first time, end time.

    // The code. Its rows take their operands from `reads`, and their other fields from `controls`, in order.
    var CELLS = 7 + ARGUMENTS + CONSTANTS + ACCOUNTS * (7 + DATA_WORDS()) + BASIC + PRODUCTS + 2 * (HASHES + SHA256S);
    var READS = 3 * (BASIC + PRODUCTS) + (1 + HASH_WORDS()) * (HASHES + SHA256S) + (4 + DATA_WORDS()) * ACCOUNTS
        + 3 * SEEDS + (3 + ARGUMENT_BLOBS() + DATA_WORDS()) * CALLS + 4;
    var CONTROLS = 3 + BASIC + PRODUCTS + HASHES + SHA256S + SEEDS + (3 + SLOTS()) * CALLS;
    assert(CELLS <= 2 ** SYMBOL_BITS && SYMBOL_BITS <= 10);
    signal input addresses[READS], controls[CONTROLS], constants[CONSTANTS], constantBlobs[CONSTANT_BLOBS];
    signal input codeDigests[INSTRUCTIONS()], bytecodeDigest;

    // The call, and the working state that it starts from.
    input LinkOpening() openings[SLOTS()];
    input CallAccount() accounts[ACCOUNTS];
    signal input caller[2], arguments[ARGUMENTS], argumentBlobs[ARGUMENT_BLOBS()];
    signal input tableBefore[SLOTS()], stackBelow, disclosedBefore, blindIn, blindOut;

    // Advice, all of it checked below.
    signal input reads[READS], switches[switchCount(CELLS + READS)];
    signal input productFactors[PRODUCTS], sha256Results[SHA256S][2];

    // An input that no constraint mentions could be dropped. This ties the proof to its transaction.
    signal messageBinding <== messageHash * messageHash;

    // 1. The code is an instruction of `program`.
    component code = CodeDigest(CODE_DOMAIN, READS + CONTROLS, SYMBOL_BITS, CONSTANTS + CONSTANT_BLOBS);
    for (var i = 0; i < READS; i++) code.symbols[i] <== addresses[i];
    for (var i = 0; i < CONTROLS; i++) code.symbols[READS + i] <== controls[i];
    for (var i = 0; i < CONSTANTS; i++) code.values[i] <== constants[i];
    for (var i = 0; i < CONSTANT_BLOBS; i++) code.values[CONSTANTS + i] <== constantBlobs[i];
    var (selector, accountCount, argumentCount) = (controls[0], controls[1], controls[2]);
    var control = 3;
    signal program[2] <== ProgramId()(selector, code.out, codeDigests, bytecodeDigest);

    // 2. The accounts are those in the table, and their ids are distinct.
    OpenLinks()(links, privateFee, openings);
    signal isGiven[ACCOUNTS] <== FirstOf(ACCOUNTS)(accountCount);
    OpenedAccount() opened[ACCOUNTS];
    signal hasSameId[ACCOUNTS * (ACCOUNTS - 1) \ 2];
    var places[SLOTS()];
    var pair = 0;
    for (var i = 0; i < ACCOUNTS; i++) {
        opened[i] <== OpenAccount()(isGiven[i], tableBefore, accounts[i], openings);
        places[i] = accounts[i].slot + SLOTS() * accounts[i].isAuthorized;
        for (var earlier = 0; earlier < i; earlier++) {
            hasSameId[pair] <== IsSamePair()(accounts[earlier].id, accounts[i].id);
            isGiven[i] * hasSameId[pair] === 0;
            pair++;
        }
    }

    // 3. This very call is on top of the stack that the last proof left. The first call is the prover's
    // choice, but it has no caller and nothing below it, and starts from the links.
    var allArguments[DATA_WORDS()];
    for (var i = 0; i < ARGUMENTS; i++) allArguments[i] = arguments[i];
    WorkingState() before;
    before.table <== tableBefore;
    before.disclosed <== disclosedBefore;
    before.stack <== Push()(
        stackBelow, program, caller, selector, accountCount, argumentCount, places, allArguments, argumentBlobs
    );
    signal isFirst <== IsZero()(handoverIn);
    AssertEqualIf()(1 - isFirst, Handover()(blindIn, before), handoverIn);
    var startsEmpty[4] = [stackBelow, caller[0], caller[1], disclosedBefore];
    for (var i = 0; i < 4; i++) AssertEqualIf()(isFirst, startsEmpty[i], 0);
    for (var slot = 0; slot < SLOTS(); slot++) AssertEqualIf()(isFirst, tableBefore[slot], openings[slot].before);
    for (var i = 0; i < ACCOUNTS; i++) AssertEqualIf()(isFirst, accounts[i].isAuthorized, opened[i].isAuthorizedByLink);

    // 4. The memory holds the inputs, in the order of src/vm/bytecode/operands.ts.
    var cells[CELLS];
    var fixed[7] = [0, 1, 2 ** 128 - 1, program[0], program[1], caller[0], caller[1]];
    for (var i = 0; i < 7; i++) cells[i] = fixed[i];
    var cell = 7;
    for (var i = 0; i < ARGUMENTS; i++) {
        AssertWord()(arguments[i]);
        cells[cell] = arguments[i];
        cell++;
    }
    for (var i = 0; i < CONSTANTS; i++) {
        AssertWord()(constants[i]);
        cells[cell] = constants[i];
        cell++;
    }
    for (var i = 0; i < ACCOUNTS; i++) {
        var head[7] = [
            accounts[i].id[0], accounts[i].id[1], accounts[i].owner[0], accounts[i].owner[1],
            accounts[i].balance, opened[i].isBlank, accounts[i].isAuthorized
        ];
        for (var k = 0; k < 7; k++) cells[cell + k] = head[k];
        for (var k = 0; k < DATA_WORDS(); k++) cells[cell + 7 + k] = accounts[i].words[k];
        cell += 7 + DATA_WORDS();
    }
    var blobs[BLOB_HANDLES()];
    for (var i = 0; i < ARGUMENT_BLOBS(); i++) blobs[1 + i] = argumentBlobs[i];
    for (var i = 0; i < ACCOUNTS; i++) blobs[1 + ARGUMENT_BLOBS() + i] = accounts[i].blobDigest;
    for (var i = 0; i < CONSTANT_BLOBS; i++) blobs[1 + ARGUMENT_BLOBS() + SLOTS() + i] = constantBlobs[i];

    // 5. It also holds each step's result. Valid bytecode reads only earlier results, so it has one
    // outcome. Other code could read in a circle, and would then only be choosing its own words.
    var read = 0;
    var words[HASH_WORDS()];
    signal basicResults[BASIC], productResults[PRODUCTS], hashResults[HASHES][2], disclosed[SHA256S + SEEDS + 1];
    disclosed[0] <== disclosedBefore;
    for (var i = 0; i < BASIC; i++) {
        basicResults[i] <== BasicStep()(controls[control], reads[read], reads[read + 1], reads[read + 2]);
        cells[cell] = basicResults[i];
        (control, read, cell) = (control + 1, read + 3, cell + 1);
    }
    for (var i = 0; i < PRODUCTS; i++) {
        productResults[i] <== ProductStep()(
            controls[control], reads[read], reads[read + 1], reads[read + 2], productFactors[i]
        );
        cells[cell] = productResults[i];
        (control, read, cell) = (control + 1, read + 3, cell + 1);
    }
    for (var i = 0; i < HASHES; i++) {
        for (var k = 0; k < HASH_WORDS(); k++) words[k] = reads[read + 1 + k];
        hashResults[i] <== HashStep()(controls[control], reads[read], words);
        for (var k = 0; k < 2; k++) cells[cell + k] = hashResults[i][k];
        (control, read, cell) = (control + 1, read + 1 + HASH_WORDS(), cell + 2);
    }
    for (var i = 0; i < SHA256S; i++) {
        for (var k = 0; k < HASH_WORDS(); k++) words[k] = reads[read + 1 + k];
        disclosed[i + 1] <== Sha256Step()(controls[control], reads[read], words, sha256Results[i], disclosed[i]);
        for (var k = 0; k < 2; k++) cells[cell + k] = sha256Results[i][k];
        (control, read, cell) = (control + 1, read + 1 + HASH_WORDS(), cell + 2);
    }
    assert(cell == CELLS);
    Memory(CELLS, READS)(cells, addresses, reads, switches);

    // 6. Seeds name the program's PDAs. A class with no room for seeds shows no account to be one.
    var firstEffect = read;
    read += ACCOUNTS * (4 + DATA_WORDS());
    component seeds[SEEDS];
    var isPda[SLOTS()];
    for (var i = 0; i < SEEDS; i++) {
        seeds[i] = CheckSeed();
        seeds[i].guard <== reads[read];
        seeds[i].seed <== [reads[read + 1], reads[read + 2]];
        seeds[i].allowsPrivate <== controls[control];
        seeds[i].program <== program;
        seeds[i].isGiven <== isGiven[i];
        seeds[i].id <== accounts[i].id;
        seeds[i].opened <== opened[i];
        seeds[i].links <== openings;
        seeds[i].disclosedBefore <== disclosed[SHA256S + i];
        disclosed[SHA256S + i + 1] <== seeds[i].disclosedAfter;
        isPda[i] = seeds[i].isPda;
        (control, read) = (control + 1, read + 3);
    }

    // 7. The accounts change as the rules allow, and their balances, all words, keep their sum.
    var dataWords[DATA_WORDS()];
    var gained = 0;
    signal digestsAfter[ACCOUNTS];
    for (var i = 0; i < ACCOUNTS; i++) {
        var effect = firstEffect + i * (4 + DATA_WORDS());
        for (var k = 0; k < DATA_WORDS(); k++) dataWords[k] = reads[effect + 4 + k];
        digestsAfter[i] <== ApplyEffect()(
            reads[effect], reads[effect + 1], reads[effect + 2], reads[effect + 3], dataWords,
            program, blobs, isPda[i], accounts[i], opened[i]
        );
        gained += reads[effect] - accounts[i].balance;
    }
    gained === 0;

    // Distinct ids put at most one account in each slot.
    WorkingState() after;
    signal changes[SLOTS()];
    for (var slot = 0; slot < SLOTS(); slot++) {
        var isInSlot[ACCOUNTS], differences[ACCOUNTS];
        for (var i = 0; i < ACCOUNTS; i++) {
            isInSlot[i] = opened[i].isInSlot[slot];
            differences[i] = digestsAfter[i] - opened[i].digest;
        }
        changes[slot] <== Pick(ACCOUNTS)(isInSlot, differences);
        after.table[slot] <== tableBefore[slot] + changes[slot];
    }
    after.disclosed <== disclosed[SHA256S + SEEDS];

    // 8. Chained calls go on the stack last first, so that they run in order and depth first.
    var offers[2 * SLOTS()], isOffered[2 * SLOTS()];
    for (var i = 0; i < ACCOUNTS; i++) {
        (offers[i], isOffered[i]) = (places[i], isGiven[i]);
        (offers[SLOTS() + i], isOffered[SLOTS() + i]) = (accounts[i].slot + SLOTS(), isPda[i]);
    }
    var CALL_READS = 3 + ARGUMENT_BLOBS() + DATA_WORDS();
    var CALL_CONTROLS = 3 + SLOTS();
    var choices[SLOTS()];
    signal stacks[CALLS + 1];
    stacks[0] <== stackBelow;
    for (var i = 0; i < CALLS; i++) {
        var r = read + (CALLS - 1 - i) * CALL_READS;
        var c = control + (CALLS - 1 - i) * CALL_CONTROLS;
        for (var k = 0; k < DATA_WORDS(); k++) dataWords[k] = reads[r + 5 + k];
        for (var k = 0; k < SLOTS(); k++) choices[k] = controls[c + 3 + k];
        stacks[i + 1] <== ChainCall()(
            reads[r], [reads[r + 1], reads[r + 2]], [reads[r + 3], reads[r + 4]], dataWords,
            controls[c], controls[c + 1], controls[c + 2], choices,
            program, blobs, offers, isOffered, stacks[i]
        );
    }
    (control, read) = (control + CALLS * CALL_CONTROLS, read + CALLS * CALL_READS);
    after.stack <== stacks[CALLS];

    // 9. The message's windows lie within this call's. So they lie within every call's.
    for (var i = 0; i < 4; i += 2) {
        AssertWord()(windows[i] - reads[read + i]);
        AssertWord()(reads[read + i + 1] - windows[i + 1]);
    }
    assert(read + 4 == READS && control == CONTROLS);

    // 10. The result goes to the next proof. After the last, no call is left, each account is as its link
    // says, and the hashes taken on trust are exactly those in the message.
    signal isLast <== IsZero()(handoverOut);
    AssertEqualIf()(1 - isLast, Handover()(blindOut, after), handoverOut);
    AssertEqualIf()(isLast, after.stack, 0);
    AssertEqualIf()(isLast, after.disclosed, disclosedHashes);
    for (var slot = 0; slot < SLOTS(); slot++) AssertEqualIf()(isLast, after.table[slot], openings[slot].after);
}
