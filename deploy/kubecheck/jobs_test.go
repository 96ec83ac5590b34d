package kubecheck

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
)

// runPods does what the Job controller would, with the volumes under root, and gives the last pod's log.
func runPods(t *testing.T, job *batchv1.Job, root string, status int, more ...string) (log string) {
	t.Helper()
	pod, pods := job.Spec.Template.Spec, 1
	wantConfined(t, pod)
	if pod.RestartPolicy != corev1.RestartPolicyNever {
		t.Error("a pod failure policy needs restartPolicy: Never")
	}
	if mode := job.Spec.CompletionMode; mode != nil && *mode == batchv1.IndexedCompletion {
		pods = int(*job.Spec.Completions)
	}
	for index := range pods {
		log = exits(t, status, append(inPod(pod.Containers[0], root, index), more...)...)
	}
	return log
}

func TestSetupJob(t *testing.T) {
	for _, secret := range []string{"", "work-key"} {
		objects, err := decode(exits(t, 0, "deploy", "setup-job", "--claim", "work", "--shards", "3", "--work-key-secret",
			secret))
		must(t, err)
		job, policy := one[*batchv1.Job](t, objects), one[*networkingv1.NetworkPolicy](t, objects).Spec
		wantSelected(t, &policy.PodSelector, job.Spec.Template)
		if len(policy.PolicyTypes) != 2 || len(policy.Ingress)+len(policy.Egress) > 0 {
			t.Errorf("set-up is not offline: %v", policy)
		}
		root := t.TempDir()
		setup := []string{"setup", "--out", root + "/work/out"}
		if secret != "" {
			must(t, os.Mkdir(root+"/secret", 0o700))
			exits(t, 0, "keygen", root+"/secret/key")
			setup = append(setup, "--work-key", root+"/secret/key")
		}
		runPods(t, job, root, 3)
		exits(t, 0, append(setup, "testdata/election.toml", "--prepare")...)
		exits(t, 3, append(setup, "--merge")...)
		runPods(t, job, root, 0)
		exits(t, 0, append(setup, "--merge")...)
	}
}

func TestAuditJob(t *testing.T) {
	// The example has a record and no boards, so its pods are told to read that.
	const example = "../../audit/testdata/example/valid"
	bare, err := os.ReadFile(example + "/election.json")
	must(t, err)
	network, err := os.ReadFile("testdata/network.json")
	must(t, err)
	root := t.TempDir()
	published := filepath.Join(root, "election.json")
	must(t, os.WriteFile(published, []byte(strings.Replace(string(bare), "{", `{"network": `+string(network)+",", 1)),
		0o644))
	objects, err := decode(exits(t, 0, "deploy", "audit-job", published, "--claim", "findings", "--shards", "2"))
	must(t, err)
	must(t, os.Mkdir(root+"/findings", 0o755))
	must(t, os.Mkdir(root+"/election", 0o755))
	for name, data := range one[*corev1.ConfigMap](t, objects).BinaryData {
		must(t, os.WriteFile(filepath.Join(root, "election", name), data, 0o644))
	}
	jobs, offline := all[*batchv1.Job](objects), []string{"--json", "--record", example + "/record"}
	runPods(t, jobs[1], root, 3, offline...)
	runPods(t, jobs[0], root, 0, offline...)
	if report := runPods(t, jobs[1], root, 0, offline...); !strings.Contains(report, `"valid": true`) {
		t.Errorf("the merged report is:\n%s", report)
	}
}
