pragma circom 2.2.0;

include "../../../circuits/lib/memory.circom";

component main = Memory(5, 6);
