package audit_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"ddemos/audit"
	"ddemos/election"
)

// This audits a fetched record, with voters' claims. To read the boards instead, use FromBoards.
func Example() {
	const dir = "testdata/example/valid/"
	m, err := election.LoadManifest(dir + "election.json")
	if err != nil {
		log.Fatal(err)
	}
	a, err := audit.FromFolder(m, dir+"record")
	if err != nil {
		log.Fatal(err)
	}
	claims, err := os.Open(dir + "claims.csv")
	if err != nil {
		log.Fatal(err)
	}
	defer claims.Close()
	if a.Claims, err = audit.ReadClaims(m, claims); err != nil {
		log.Fatal(err)
	}

	// Run fails only if it cannot do its work. Whether the election is valid is in the report.
	report, err := a.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	if err := report.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s is valid, and %d claims of cast codes are true.\n", m.Title, report.Claims.Cast)
	for _, count := range report.Result {
		fmt.Printf("Question %d: %v, and %d blank\n", count.Question, count.Totals, count.Blank)
	}
	// Output:
	// Example election is valid, and 3 claims of cast codes are true.
	// Question 1: [2 0], and 1 blank
	// Question 2: [1 0 2], and 1 blank
}
