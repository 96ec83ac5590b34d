package kubecheck

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
)

func TestNodes(t *testing.T) {
	out, files := filepath.Join(t.TempDir(), "out"), t.TempDir()
	exits(t, 0, "setup", "testdata/election.toml", "--out", out)
	exits(t, 0, "deploy", out, "--out", files)
	// For each node: the ports that it offers the world, and those that it may dial.
	cores := []int32{53, 53, 7101, 9100}
	for name, want := range map[string][2][]int32{
		"core-1": {{7101}, append(cores, 443, 7202)}, "core-4": {{9100}, append(cores, 443, 7202)},
		"board-1": {}, "board-2": {{7202}},
		"gateway-1": {{22, 2323, 2775}, cores}, "gateway-2": {{8080}, cores},
	} {
		t.Run(name, func(t *testing.T) {
			manifest, err := os.ReadFile(filepath.Join(files, "kubernetes", name+".yaml"))
			must(t, err)
			objects, err := decode(string(manifest))
			must(t, err)
			pod := podOf(t, objects, filepath.Join(out, name))
			wantSelected(t, one[*policyv1.PodDisruptionBudget](t, objects).Spec.Selector, pod)
			public, dialled := wantReachable(t, objects, pod)
			if !slices.Equal(public, want[0]) || !slices.Equal(dialled, want[1]) {
				t.Errorf("it offers %v and may dial %v; want %v", public, dialled, want)
			}
		})
	}
}

func podOf(t *testing.T, objects []runtime.Object, dir string) corev1.PodTemplateSpec {
	if len(all[*appsv1.Deployment](objects)) > 0 {
		d := one[*appsv1.Deployment](t, objects)
		wantConfined(t, d.Spec.Template.Spec)
		wantSelected(t, d.Spec.Selector, d.Spec.Template)
		if s := one[*autoscalingv2.HorizontalPodAutoscaler](t, objects).Spec; s.ScaleTargetRef.Name != d.Name ||
			*s.MinReplicas < 2 {
			t.Errorf("the gateway does not scale out: %v", s)
		}
		return d.Spec.Template
	}
	s := one[*appsv1.StatefulSet](t, objects).Spec
	wantConfined(t, s.Template.Spec, s.VolumeClaimTemplates[0].Name)
	wantSelected(t, s.Selector, s.Template)
	if *s.Replicas != 1 || !slices.ContainsFunc(all[*corev1.Service](objects), func(service *corev1.Service) bool {
		return service.Name == s.ServiceName
	}) {
		t.Errorf("want one replica, and the Service %s", s.ServiceName)
	}
	settings, err := os.ReadFile(filepath.Join(dir, "node.toml"))
	must(t, err)
	if !bytes.Equal(settings, one[*corev1.ConfigMap](t, objects).BinaryData["node.toml"]) {
		t.Error("the ConfigMap is not the folder's node.toml")
	}
	sendFolder(t, s.Template.Spec.InitContainers[0], dir)
	return s.Template
}

// sendFolder does what the manifest's comment says, to a waiting first container.
func sendFolder(t *testing.T, first corev1.Container, dir string) {
	root := t.TempDir()
	await := exec.CommandContext(t.Context(), binary, inPod(first, root, 0)...)
	remarks, err := await.StderrPipe()
	must(t, err)
	must(t, await.Start())
	_, err = remarks.Read(make([]byte, 1)) // it says that it waits
	must(t, err)

	exits(t, 0, "pack", dir)
	archive, err := os.ReadFile(dir + ".tar")
	must(t, err)
	unseal := exec.Command(binary, "unseal", "/dev/stdin", "--out", root+"/data/node")
	unseal.Stdin = bytes.NewReader(archive)
	must(t, unseal.Run())
	must(t, await.Wait())
}

func wantSelected(t *testing.T, selector *metav1.LabelSelector, pod corev1.PodTemplateSpec) {
	t.Helper()
	s, err := metav1.LabelSelectorAsSelector(selector)
	must(t, err)
	stranger := labels.Merge(pod.Labels, labels.Set{"app.kubernetes.io/instance": "another"})
	if !s.Matches(labels.Set(pod.Labels)) || s.Matches(stranger) {
		t.Errorf("%v does not select just the pods with %v", s, pod.Labels)
	}
}

// wantReachable follows each Service and probe to a port that the network policy lets through.
func wantReachable(t *testing.T, objects []runtime.Object, pod corev1.PodTemplateSpec) (public, dialled []int32) {
	c, policy := pod.Spec.Containers[0], one[*networkingv1.NetworkPolicy](t, objects).Spec
	wantSelected(t, &policy.PodSelector, pod)
	ports, openToAll := map[string]int32{}, map[int32]bool{}
	for _, p := range c.Ports {
		ports[p.Name] = p.ContainerPort
	}
	for _, rule := range policy.Ingress {
		for _, p := range rule.Ports {
			openToAll[p.Port.IntVal] = len(rule.From) == 0
		}
	}
	for _, probe := range []*corev1.Probe{c.StartupProbe, c.LivenessProbe, c.ReadinessProbe} {
		if ports[probe.HTTPGet.Port.StrVal] == 0 {
			t.Errorf("a probe asks no port: %v", probe)
		}
	}
	for _, s := range all[*corev1.Service](objects) {
		wantSelected(t, &metav1.LabelSelector{MatchLabels: s.Spec.Selector}, pod)
		for _, p := range s.Spec.Ports {
			if toAll, open := openToAll[ports[p.TargetPort.StrVal]]; !open || toAll == (p.Name == "operator") {
				t.Errorf("%s: the policy is wrong for the port %s", s.Name, p.Name)
			}
			if s.Spec.Type == corev1.ServiceTypeLoadBalancer {
				public = append(public, p.Port)
			}
		}
	}
	if len(policy.PolicyTypes) != 2 {
		t.Errorf("the policy limits only %v", policy.PolicyTypes)
	}
	for _, rule := range policy.Egress {
		for _, p := range rule.Ports {
			dialled = append(dialled, p.Port.IntVal)
		}
	}
	return public, dialled
}
