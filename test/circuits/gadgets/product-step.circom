pragma circom 2.2.0;

include "../../../circuits/call/steps.circom";

component main = ProductStep();
