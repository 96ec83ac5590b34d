//go:build deploy

package deploy_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"filippo.io/age"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/node/sealed"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/certtest"
	"ddemos/internal/testkit/electiontest"
)

// machine is a container in which systemd runs, with the unit and the binary where the package puts them. It has no
// network but its own loopback, and no service but the journal, so it can change nothing outside itself.
type machine struct {
	t  *testing.T
	id string
}

// boot gives systemd the container's own control group. Only the root group of the whole system has no cgroup.type.
const boot = `mount -t cgroup2 none /sys/fs/cgroup && test -e /sys/fs/cgroup/cgroup.type && exec /lib/systemd/systemd`

// gather copies programs of this machine, with their libraries, and systemd's targets and journal, into the tree $0.
const gather = `set -eu; root=$0
mkdir -p "$root"/usr/{bin,lib,lib64,lib/systemd/system/sysinit.target.wants} "$root"/{etc/ssl,var/tmp,tmp,root,work}
for dir in bin lib lib64; do ln -s usr/$dir "$root/$dir"; done
programs="$(echo /lib/systemd/systemd{,-journald}) $(ls /lib/systemd/systemd-executor 2>/dev/null || true)"
for name in systemctl journalctl sh mount cat find fallocate rm sed stat touch cksum mkdir; do
	programs+=" /usr/bin/$name"
done
for file in $programs $(ldd $programs | grep -o '/[^ :]*' | sort -u) /lib/systemd/system/*.target \
		/lib/systemd/system/systemd-journald{.service,.socket,-dev-log.socket}; do
	install -D "$file" "$root$file"
done
chmod 644 "$root"/lib/systemd/system/*.{target,service,socket}
ln -sf multi-user.target "$root/lib/systemd/system/default.target"
ln -s ../systemd-journald.service "$root/lib/systemd/system/sysinit.target.wants/"
install -m 644 debian/ddemos@.service "$root/lib/systemd/system/"
install "$1" "$root/usr/bin/ddemos"
echo root:x:0:0::/root:/bin/sh >"$root/etc/passwd"; echo root:x:0: >"$root/etc/group"
echo ID=test >"$root/etc/os-release"
chmod 755 "$root"; tar -C "$root" -c . | docker import - "$2"`

func startMachine(t *testing.T) *machine {
	needDocker(t)
	electiontest.NeedProgram(t, "systemctl")
	m := &machine{t, uniqueName()}
	run(t, "bash", "-o", "pipefail", "-c", gather, t.TempDir(), buildProgram(t, "../cmd/ddemos"), m.id)
	t.Cleanup(func() { run(t, "docker", "rmi", m.id) })
	// Systemd needs SYS_ADMIN for the mounts that confine a node.
	run(t, "docker", "run", "--detach", "--name", m.id, "--network", "none", "--cgroupns", "private",
		"--cap-add", "SYS_ADMIN", "--env", "container=docker", "--tmpfs", "/run", "--tmpfs", "/var/lib:size=800m,mode=755",
		"--workdir", "/work", m.id, "sh", "-c", boot)
	t.Cleanup(func() {
		if t.Failed() {
			log, _ := m.try("journalctl", "--lines", "40")
			t.Log(log)
		}
		run(t, "docker", "rm", "--force", m.id)
	})
	m.await("active", "systemctl", "is-active", "multi-user.target")
	return m
}

// try runs a command as root, and gives all that it printed.
func (m *machine) try(args ...string) (string, int) {
	out, status, _ := try(m.t, slices.Concat([]string{"docker", "exec", m.id, "sh", "-c", `"$@" 2>&1`, "sh"}, args)...)
	return out, status
}

// exits demands a command's status, and words in its output.
func (m *machine) exits(status int, words string, args ...string) string {
	m.t.Helper()
	out, got := m.try(args...)
	if got != status || !strings.Contains(out, words) {
		m.t.Fatalf("%s: want status %d and %q, got %d:\n%s", strings.Join(args, " "), status, words, got, out)
	}
	return out
}

// await runs a command until a line of its output matches.
func (m *machine) await(pattern string, args ...string) {
	m.t.Helper()
	electiontest.WaitFor(m.t, pattern+" from "+strings.Join(args, " "), func() bool {
		out, _ := m.try(args...)
		return regexp.MustCompile("(?m)^" + pattern).MatchString(out)
	})
}

func (m *machine) show(unit, property string) string {
	return m.exits(0, "", "systemctl", "show", "--value", "--property", property, unit)
}

// hold sets up an election of one core, three boards and a gateway, and copies set-up's output to the machine.
func (m *machine) hold(name string) (*election.Manifest, *rehearsal.Ballots) {
	t, out := m.t, filepath.Join(m.t.TempDir(), name)
	n := election.Network{Cores: []election.CoreAddress{{Address: "127.0.0.1:7101"}},
		Gateways: []election.GatewayAddress{{HTTP: "127.0.0.1:80"}}}
	for i := range 3 {
		n.Boards = append(n.Boards, election.BoardAddress{URL: fmt.Sprintf("http://127.0.0.1:%d", 7201+i)})
	}
	plan := &election.Plan{Definition: electiontest.Definition(), Voters: 5, Trustees: 1, Threshold: 1, Network: n}
	manifest, err := authority.Setup(t.Context(), plan, out, authority.Options{})
	must(t, err)
	ballots, err := rehearsal.ReadBallots(out, &manifest.Layout)
	must(t, err)
	m.seal(out, "core-1")
	run(t, "docker", "cp", out, m.id+":/work/")
	return manifest, ballots
}

// seal writes a folder's parcel beside it, for the machine's key.
func (m *machine) seal(out, name string) {
	t := m.t
	public := regexp.MustCompile(`age1\w+`).FindString(m.exits(0, "", "cat", "/etc/ddemos/holder.key"))
	recipient, err := age.ParseX25519Recipient(public)
	must(t, err)
	var parcel bytes.Buffer
	w, err := sealed.NewWriter(&parcel, name, recipient)
	must(t, err)
	must(t, errors.Join(w.AddFS(os.DirFS(filepath.Join(out, name))), w.Close()))
	must(t, os.WriteFile(filepath.Join(out, name+sealed.Extension), parcel.Bytes(), 0o600))
}

// TestSystemd follows an operator through an election under the packaged unit, with a second one beside it.
func TestSystemd(t *testing.T) {
	m := startMachine(t)
	m.exits(0, "Made your key", "ddemos", "join", "core", "127.0.0.1")
	first, ballots := m.hold("first")
	second, _ := m.hold("second")
	tag, secondTag := "-"+first.Fingerprint.String()[:8], "-"+second.Fingerprint.String()[:8]
	core, coreDir := "ddemos@core-1"+tag, "/var/lib/ddemos/core-1"+tag
	install := func(status int, words, parcel string, more ...string) {
		t.Helper()
		m.exits(status, words, append([]string{"ddemos", "install", parcel, "--yes"}, more...)...)
	}
	vote := func(serial int) {
		t.Helper()
		line := ballots.Part(serial, 0, election.A)[0]
		m.await(line.Receipt, "ddemos", "vote", "first/election.json", line.Code)
	}
	noSecrets := func() {
		t.Helper()
		if left := m.exits(0, "", "find", "/var/lib", "-name", "node.json", "-o", "-type", "l"); left != "" {
			t.Fatalf("left behind:\n%s", left)
		}
	}

	t.Log("what is refused leaves nothing behind")
	install(1, "not the fingerprint", "first/core-1.tar.age", "--fingerprint", second.Fingerprint.Grouped())
	m.exits(2, "no other copy", "ddemos", "install", "first/core-1.tar.age", "--fingerprint", first.Fingerprint.Grouped())
	install(2, "belongs on no server", "first/trustee-1")
	noSecrets()

	t.Log("each node is one command, and has a user of its own")
	install(3, "needs nothing more", "first/core-1.tar.age")
	for _, name := range []string{"board-1", "board-2", "board-3", "gateway-1"} {
		install(0, name+tag+" is ready", "first/"+name)
	}
	vote(1)
	started := m.show(core, "MainPID")
	if install(0, "installed already", "first/core-1.tar.age"); m.show(core, "MainPID") != started {
		t.Error("a second install restarted the core")
	}
	owners := strings.Fields(m.exits(0, "", "sh", "-c", "stat -c %u /var/lib/private/ddemos/*"))
	if slices.Sort(owners); len(slices.Compact(owners)) != 5 || slices.Contains(owners, "0") {
		t.Errorf("the folders' owners are %v", owners)
	}

	t.Log("a second election's clash is named, even with a node that is stopped")
	m.exits(0, "", "systemctl", "stop", core)
	install(1, `listen = "127.0.0.1:7101" clashes with "listen" of core-1`+tag, "second/core-1.tar.age")
	if state := m.show("ddemos@core-1"+secondTag, "ActiveState"); state != "inactive" {
		t.Errorf("the core whose port clashes is %s", state)
	}
	m.exits(0, "", "systemctl", "start", core)
	m.exits(0, "", "ddemos", "move", "core-1", "127.0.0.1:7102", "/var/lib/ddemos/core-1"+secondTag)
	install(3, "ddemos health 127.0.0.1:9105", "second/core-1.tar.age")
	m.exits(2, "whole name", "ddemos", "retire", "core-1", "--yes")

	t.Log("a node that cannot start says why, and is not left trying")
	m.exits(0, "", "sh", "-c", `printf 'listen = ":7301"\ncertificate = "a.pem"\nkey = "b.pem"\n' >own.toml`)
	install(1, "name a PEM certificate chain", "second/board-1", "--settings", "own.toml")
	if state := m.show("ddemos@board-1"+secondTag, "UnitFileState"); state != "disabled" {
		t.Errorf("the board that cannot start is %s", state)
	}
	m.exits(0, "", "sh", "-c", `echo 'listen = ":7201"' >own.toml`)
	install(1, `listen = ":7201" clashes`, "second/board-1", "--settings", "own.toml")

	t.Log("a folder that was named by hand still runs after an upgrade, whatever its name")
	run(t, "docker", "cp", "debian/postinst", m.id+":/work/")
	for _, name := range []string{"board.2027", "the-second-board-of-the-union"} {
		m.exits(0, "", "sh", "-c", "ddemos pack second/board-2 && ddemos unseal second/board-2.tar --out /var/lib/ddemos/"+
			name+` && rm second/board-2.tar && echo 'listen = ":7302"' >/var/lib/ddemos/`+name+"/node.toml")
		m.exits(0, "", "sh", "postinst", "configure")
		m.exits(0, "", "systemctl", "start", "ddemos@"+name)
		m.await(".*started", "journalctl", "--unit", "ddemos@"+name)
		m.exits(0, "", "systemctl", "stop", "ddemos@"+name)
		m.exits(0, "", "rm", "-r", "/var/lib/ddemos/"+name, "/var/lib/private/ddemos/"+name)
	}

	t.Log("a core that ends with status 2, as a panic does, comes back")
	m.exits(0, "", "systemctl", "kill", "--signal", "QUIT", core)
	m.await(".*status=2/", "journalctl", "--unit", core)
	vote(2)

	t.Log("a full disk gives messages, and loses nothing")
	free := m.exits(0, "", "sh", "-c", "echo $(($(stat -f -c '%a*%S' /var/lib)))")
	m.exits(0, "", "fallocate", "--length", free, "/var/lib/filler")
	m.await("ddemos: .*disk is nearly full", "ddemos", "health", "127.0.0.1:9100")
	m.exits(3, "disk is nearly full", "ddemos", "health", "127.0.0.1:9101")
	m.exits(1, "FAULT: board-1, disk", "ddemos", "check", "first/election.json")
	m.exits(0, "", "systemctl", "restart", core)
	m.await(".*the disk is full.*Make room", "journalctl", "--unit", core)
	if log := m.exits(0, "", "journalctl", "--unit", core); strings.Contains(log, "SIGBUS") {
		t.Errorf("the core died of its disk:\n%s", log)
	}
	m.exits(0, "", "rm", "/var/lib/filler")
	vote(3)

	t.Log("no node retires while the result needs it")
	m.exits(3, "voting is open", "ddemos", "retire", "core-1"+tag, "--yes", "--abandoned")
	board, boardDir := "ddemos@board-3"+tag, "/var/lib/ddemos/board-3"+tag
	m.exits(0, "", "systemctl", "stop", board)
	m.exits(0, "has closed", "ddemos", "close", coreDir, "--yes")
	m.await("Phase +counting", "ddemos", "status", "first/election.json")
	m.exits(3, "may still need", "ddemos", "retire", "core-1"+tag, "--yes")

	t.Log("what root puts in a board's folder becomes the board's")
	m.exits(0, "Saved", "ddemos", "fetch", "first/election.json", "--out", boardDir+"/record")
	if rooted := m.exits(0, "", "find", boardDir+"/", "-user", "root"); rooted != "" {
		t.Errorf("fetch left these to root:\n%s", rooted)
	}
	m.exits(0, "", "touch", boardDir+"/by-hand.pem")
	m.exits(1, "by-hand.pem belongs to another user", "ddemos", "check", "first/election.json", boardDir)
	m.exits(0, "", "systemctl", "start", board)
	if rooted := m.exits(0, "", "find", boardDir+"/", "-user", "root"); rooted != "" {
		t.Errorf("the unit left these to root:\n%s", rooted)
	}
	m.await("board-3 +up .*counting", "ddemos", "status", "first/election.json")
	m.exits(0, "", "ddemos", "trustee", "tally", "first/trustee-1", "--yes")
	for _, name := range []string{"board-1", "board-2", "board-3"} {
		m.await(name+" +up .*finished", "ddemos", "status", "first/election.json")
	}

	t.Log("retiring erases every secret, also of a folder whose link was removed, and keeps the record")
	m.exits(0, "", "rm", coreDir)
	m.exits(0, "", "systemctl", "stop", core)
	if result := m.show(core, "Result"); result != "success" {
		t.Errorf("a core that has lost its link stops with %q", result)
	}
	for _, name := range []string{"core-1" + tag, "gateway-1", "board-1" + tag, "board-2", "board-3"} {
		m.exits(0, "overwritten and removed", "ddemos", "retire", name, "--yes")
	}
	m.exits(0, `"cast": 3`, "ddemos", "audit", "--json", "/var/lib/private/ddemos/board-3"+tag+".record")
	m.exits(0, "", "ddemos", "close", "/var/lib/ddemos/core-1"+secondTag, "--yes")
	m.exits(0, "removed", "ddemos", "retire", "core-1", "--yes", "--abandoned")
	m.exits(0, "removed", "ddemos", "retire", "--yes", "--abandoned")
	noSecrets()
	m.exits(0, "0 loaded units", "systemctl", "list-units", "ddemos@*")
}

// TestSystemdServer takes one server from its card to its retirement, with a certificate from files.
func TestSystemdServer(t *testing.T) {
	m := startMachine(t)
	files := t.TempDir()
	own := certtest.Write(t, files)
	must(t, errors.Join(os.Rename(own.CertFile, filepath.Join(files, "fullchain.pem")),
		os.Rename(own.KeyFile, filepath.Join(files, "privkey.pem"))))
	run(t, "docker", "cp", files, m.id+":/work/tls")
	m.exits(0, "", "sh", "-c", "cat tls/fullchain.pem >/etc/ssl/cert.pem")
	m.exits(0, "Made your key, /etc/ddemos/holder.key", "ddemos", "join", "server", "127.0.0.1", "--out", "cards")
	m.exits(0, "Made your key", "ddemos", "join", "trustee", "--name", "North", "--out", "cards")
	plan := fmt.Sprintf("title = 'Small'\nopens = %s\ncloses = %s\nvoters = 3\n[[question]]\ntext = 'Which?'\n"+
		"options = ['a', 'b']", time.Now().Format(time.RFC3339), time.Now().Add(30*time.Minute).Format(time.RFC3339))
	m.exits(0, "", "sh", "-c", `echo "$0" >election.toml`, plan)
	m.exits(0, "server.tar.age", "ddemos", "setup", ".", "--holders", "cards", "--out", "out")
	m.exits(0, "", "ddemos", "setup", ".", "--holders", "cards", "--out", "second")

	m.exits(2, "needs a certificate", "ddemos", "install", "out/server.tar.age", "--yes")
	m.exits(2, "no other copy", "sh", "-c", "ddemos install out/server.tar.age --certificate tls --fingerprint "+
		`$(sed -n 's/.*"fingerprint": "\(.*\)".*/\1/p' out/election.json)`)
	m.exits(0, "is ready", "ddemos", "install", "out/server.tar.age", "--yes", "--certificate", "tls")
	m.exits(1, `core-4/listen = "127.0.0.1:7104" clashes`, "ddemos", "install", "second/server.tar.age", "--yes",
		"--certificate", "tls")
	folder := func(out string) string {
		tag := regexp.MustCompile(`"fingerprint": "(.{8})`).FindStringSubmatch(m.exits(0, "", "cat", out+"/election.json"))
		return "/var/lib/ddemos/server-" + tag[1]
	}
	m.exits(0, "core-4 has closed", "ddemos", "close", folder("out"), "--yes")
	m.exits(3, "may still need", "ddemos", "retire", folder("out"), "--yes")
	m.await("board-3 +up .*counting", "ddemos", "status", "out/election.json")
	m.exits(0, "", "ddemos", "unseal", "out/trustee-1.tar.age")
	m.await("Phase +finished", "sh", "-c", "ddemos trustee tally out/trustee-1 --yes; ddemos status out/election.json")
	m.exits(0, "The public record is kept", "ddemos", "retire", folder("out"), "--yes")
	m.exits(0, `"valid": true`, "sh", "-c", "ddemos audit --json /var/lib/private/ddemos/server-*.record")
}
