// Package kubecheck tests what "ddemos deploy" writes against the Kubernetes API
// types. It is a module of its own, so that the product does not depend on those.
package kubecheck

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer/json"
	"k8s.io/apimachinery/pkg/util/validation"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ddemos-kubecheck-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	binary = filepath.Join(dir, "ddemos")
	status := 1
	if out, err := exec.Command("go", "-C", "../..", "build", "-o", binary, "./cmd/ddemos").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building ddemos: %v\n%s", err, out)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exits runs ddemos, demands this exit status, and gives the standard output.
func exits(t *testing.T, status int, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), binary, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != status {
		t.Fatalf("ddemos %q: want exit status %d, got %v\n%s%s", args, status, err, out, &stderr)
	}
	return string(out)
}

// decode refuses what the API server's strict field validation refuses: an
// unknown kind, and an unknown, repeated or mistyped field.
func decode(manifest string) (objects []runtime.Object, err error) {
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(appsv1.AddToScheme, autoscalingv2.AddToScheme, batchv1.AddToScheme,
		corev1.AddToScheme, networkingv1.AddToScheme, policyv1.AddToScheme)
	if err := groups.AddToScheme(scheme); err != nil {
		return nil, err
	}
	decoder := json.NewSerializerWithOptions(json.DefaultMetaFactory, scheme, scheme,
		json.SerializerOptions{Yaml: true, Strict: true})
	for document := range strings.SplitSeq(manifest, "\n---\n") {
		object, _, err := decoder.Decode([]byte(document), nil, nil)
		if err != nil {
			return nil, fmt.Errorf("%w in:\n%s", err, document)
		}
		if problems := validation.IsDNS1035Label(object.(metav1.Object).GetName()); problems != nil {
			return nil, fmt.Errorf("%s in:\n%s", problems, document)
		}
		objects = append(objects, object)
	}
	return objects, nil
}

func all[T runtime.Object](objects []runtime.Object) (found []T) {
	for _, object := range objects {
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func one[T runtime.Object](t *testing.T, objects []runtime.Object) T {
	t.Helper()
	found := all[T](objects)
	if len(found) != 1 {
		t.Fatalf("want one of %T, found %d", found, len(found))
	}
	return found[0]
}

func TestTheDecoderIsStrict(t *testing.T) {
	const good = "apiVersion: apps/v1\nkind: StatefulSet\nmetadata: {name: a}\nspec: {replicas: 1}\n"
	_, err := decode(good)
	must(t, err)
	for _, c := range [][2]string{{"replicas", "replica"}, {"replicas", "Replicas"}, {"1}", `"1"}`},
		{"1}", "1, replicas: 2}"}, {"apps/v1", "v1"}, {"name: a", "name: A"}} {
		if _, err := decode(strings.Replace(good, c[0], c[1], 1)); err == nil {
			t.Errorf("%q passes in place of %q", c[1], c[0])
		}
	}
}

// wantConfined demands the "restricted" Pod Security Standard, limits, and a volume behind each mount.
func wantConfined(t *testing.T, pod corev1.PodSpec, claims ...string) {
	t.Helper()
	if s := pod.SecurityContext; !*s.RunAsNonRoot || *s.RunAsUser == 0 ||
		s.SeccompProfile.Type != corev1.SeccompProfileTypeRuntimeDefault || *pod.AutomountServiceAccountToken {
		t.Errorf("the pod is not confined: %v", s)
	}
	for _, v := range pod.Volumes {
		claims = append(claims, v.Name)
	}
	for _, c := range slices.Concat(pod.InitContainers, pod.Containers) {
		if s := c.SecurityContext; *s.AllowPrivilegeEscalation || !*s.ReadOnlyRootFilesystem ||
			!slices.Contains(s.Capabilities.Drop, "ALL") {
			t.Errorf("%s is not confined: %v", c.Name, s)
		}
		if r := c.Resources; r.Requests.Cpu().IsZero() || r.Requests.Memory().IsZero() ||
			r.Limits.Memory().Cmp(*r.Requests.Memory()) < 0 {
			t.Errorf("%s has the resources %v", c.Name, r)
		}
		for _, mount := range c.VolumeMounts {
			if !slices.Contains(claims, mount.Name) {
				t.Errorf("%s mounts %q, which is no volume", c.Name, mount.Name)
			}
		}
	}
}

// inPod is a container's arguments, with its mounts under root.
func inPod(c corev1.Container, root string, index int) []string {
	args := slices.Clone(c.Args)
	for i, arg := range args {
		args[i] = strings.ReplaceAll(arg, "$(JOB_COMPLETION_INDEX)", fmt.Sprint(index))
		if slices.ContainsFunc(c.VolumeMounts, func(m corev1.VolumeMount) bool {
			return strings.HasPrefix(arg+"/", m.MountPath+"/")
		}) {
			args[i] = root + arg
		} else if filepath.IsAbs(arg) {
			args[i] = "--not-on-a-volume"
		}
	}
	return args
}
