// Checks proofs with the reference ICS-23 library: a JSON list of claims in, a JSON list of verdicts out.
package main

import (
	"encoding/json"
	"log"
	"os"

	ics23 "github.com/cosmos/ics23/go"
)

// Bytes are base64. A claim with no value says that the key is absent.
type claim struct {
	Root, Key, Value, Proof []byte
}

func holds(c claim) bool {
	var proof ics23.CommitmentProof
	if proof.Unmarshal(c.Proof) != nil {
		return false
	}
	if c.Value == nil {
		return ics23.VerifyNonMembership(ics23.SmtSpec, c.Root, &proof, c.Key)
	}
	return ics23.VerifyMembership(ics23.SmtSpec, c.Root, &proof, c.Key, c.Value)
}

func main() {
	var claims []claim
	if err := json.NewDecoder(os.Stdin).Decode(&claims); err != nil {
		log.Fatal(err)
	}
	verdicts := make([]bool, len(claims))
	for i, c := range claims {
		verdicts[i] = holds(c)
	}
	if err := json.NewEncoder(os.Stdout).Encode(verdicts); err != nil {
		log.Fatal(err)
	}
}
