pragma circom 2.2.0;

include "../../../circuits/lib/words.circom";

component main = SplitField();
