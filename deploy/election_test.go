package deploy_test

import (
	"fmt"
	"testing"
	"time"

	"ddemos/authority"
	"ddemos/election"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// network puts 4 cores, 3 boards and 2 gateways on three hosts.
func network(coreHost, boardURL, gatewayHost string) (n election.Network) {
	for i := range 4 {
		n.Cores = append(n.Cores, election.CoreAddress{Address: fmt.Sprintf("%s:%d", coreHost, 7101+i)})
	}
	for i := range 3 {
		n.Boards = append(n.Boards, election.BoardAddress{URL: fmt.Sprintf("%s:%d", boardURL, 7201+i)})
	}
	for i := range 2 {
		n.Gateways = append(n.Gateways, election.GatewayAddress{
			HTTP: fmt.Sprintf("%s:%d", gatewayHost, 8080+i), SSH: fmt.Sprintf("%s:%d", gatewayHost, 22+i)})
	}
	return n
}

func setUp(t *testing.T, out string, mode election.Mode, voters int, n election.Network) *election.Manifest {
	t.Helper()
	plan, err := election.ParsePlan(fmt.Appendf(nil, `
title  = "Deployed election"
opens  = %s
closes = %s
mode   = %q
voters = %d
[[question]]
text    = "Which colour?"
options = ["Red", "Green", "Blue"]
`, time.Now().Add(-time.Hour).Format(time.RFC3339), time.Now().Add(time.Hour).Format(time.RFC3339), mode, voters))
	must(t, err)
	plan.Network = n
	m, err := authority.Setup(t.Context(), plan, out, authority.Options{})
	must(t, err)
	return m
}
