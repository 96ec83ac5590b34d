package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ddemos/internal/testkit/electiontest"
)

// accepts demands that an outside checker passes its input, and gives what it said.
func accepts(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(electiontest.NeedProgram(t, program), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(data)
}

func TestSystemdAcceptsTheUnitAndFindsItConfined(t *testing.T) {
	// The checker wants the program to exist.
	unit := filepath.Join(t.TempDir(), "ddemos@core-1.service")
	must(t, os.WriteFile(unit, []byte(strings.ReplaceAll(read(t, "debian", "ddemos@.service"), "/usr/bin/ddemos",
		"/bin/true")), 0o644))
	// It passes an unknown key, with a remark.
	if out := accepts(t, "systemd-analyze", "verify", "--man=no", unit); strings.Contains(out, "ddemos@") {
		t.Error(out)
	}
	accepts(t, "systemd-analyze", "security", "--offline=true", "--threshold=15", unit)
}

func TestAlertsFireWhenTheyShould(t *testing.T) {
	accepts(t, "promtool", "check", "rules", "alerts.yaml")
	accepts(t, "promtool", "test", "rules", "testdata/alerts_test.yaml")
}

func TestEachAlertIsTestedAndInTheRunbook(t *testing.T) {
	runbook, cases := read(t, "..", "docs", "operators.md"), read(t, "testdata", "alerts_test.yaml")
	alerts := regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, "alerts.yaml"), -1)
	if len(alerts) == 0 {
		t.Fatal("found no alerts")
	}
	for _, alert := range alerts {
		if name := alert[1]; !strings.Contains(runbook, "`"+name+"`") || !strings.Contains(cases, `alertname="`+name+`"`) {
			t.Errorf("%s is missing from the runbook, or has no test", name)
		}
	}
}
