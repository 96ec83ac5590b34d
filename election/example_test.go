package election_test

import (
	"fmt"
	"log"

	"ddemos/election"
)

func ExampleLoadManifest() {
	m, err := election.LoadManifest("../audit/testdata/example/valid/election.json")
	if err != nil {
		log.Fatal(err)
	}
	// The manifest matches this fingerprint. Compare it with the one on a ballot.
	fmt.Println(m.Fingerprint.Grouped()[:19], "...")
	fmt.Printf("%d ballots; a receipt takes %d of %d cores\n", m.Ballots, m.Quorum(), len(m.Cores))
	for _, q := range m.Questions {
		fmt.Printf("%s %q\n", q.Text, q.Options)
	}
	// Output:
	// 8920 d5b8 579a a79b ...
	// 4 ballots; a receipt takes 3 of 4 cores
	// Choose from 0 to 1. ["Option 1" "Option 2"]
	// Choose from 1 to 2. ["Option 1" "Option 2" "Option 3"]
}
