pragma circom 2.2.0;

// The same figures as src/protocol/limits.ts.
function SLOTS() { return 8; }
function DATA_WORDS() { return 16; }
function ARGUMENT_BLOBS() { return 2; }
function CONSTANT_BLOBS_MAX() { return 4; }
function HASH_WORDS() { return 8; }
function INSTRUCTIONS() { return 16; }
function TREE_DEPTH() { return 32; }

function BLOB_HANDLES() { return 1 + ARGUMENT_BLOBS() + SLOTS() + CONSTANT_BLOBS_MAX(); }
