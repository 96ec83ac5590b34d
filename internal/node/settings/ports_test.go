package settings

import (
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/sys/tomlfile"
)

func TestClashes(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{":443", ":443"}: true, {":443", "127.0.0.1:443"}: true, {"10.0.0.1:443", "[::]:443"}: true,
		{"localhost:80", "127.0.0.1:80"}: true, {"0.0.0.0:22", "10.0.0.1:22"}: true,
		{":443", ":444"}: false, {"10.0.0.1:443", "10.0.0.2:443"}: false, {":0", ":0"}: false, {"443", "443"}: false,
	} {
		if Clashes(pair[0], pair[1]) != want || Clashes(pair[1], pair[0]) != want {
			t.Errorf("%q: want %t", pair, want)
		}
	}
}

func TestWithOperatorKeepsEveryOtherSetting(t *testing.T) {
	template := GatewayTemplate(0, election.GatewayAddress{HTTP: "vote.example.org:80"})
	for _, file := range []string{
		template, "\ufeff" + strings.ReplaceAll(template, "\n", "\r\n"), strings.ReplaceAll(template, "\n", "\r"),
		`http = ":80"`, "http = \":80\"\n  operator=''", "http = \":80\"\n[web]\n# operator = \"x\"\n",
		"# operator = \"x\"\nhttp = \":80\"\noperator = \"\"\n",
	} {
		var s Gateway
		err := tomlfile.Decode(WithOperator([]byte(file), "127.0.0.1:9101"), &s)
		if err != nil || s.Operator != "127.0.0.1:9101" || s.HTTP != ":80" {
			t.Errorf("%.60q gave %q and %q: %v", file, s.Operator, s.HTTP, err)
		}
	}
}
