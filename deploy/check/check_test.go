// Package check reads the container and Kubernetes files with those projects' own
// code. It is a module of its own, to keep that code out of geostray's.
package check

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/moby/buildkit/frontend/dockerfile/instructions"
	"github.com/moby/buildkit/frontend/dockerfile/parser"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func TestImageRunsAsNumberedUser(t *testing.T) {
	parsed, err := parser.Parse(strings.NewReader(read(t, "../Dockerfile")))
	check(t, err)
	stages, _, err := instructions.Parse(parsed.AST, nil)
	check(t, err)
	user := ""
	for _, command := range stages[len(stages)-1].Commands {
		if command, ok := command.(*instructions.UserCommand); ok {
			user, _, _ = strings.Cut(command.User, ":")
		}
	}
	// Kubernetes can hold only a number to runAsNonRoot.
	if id, err := strconv.Atoi(user); err != nil || id == 0 {
		t.Errorf("the image runs as %q", user)
	}
}

func TestManifestsDecodeStrictlyAndAgree(t *testing.T) {
	scheme := runtime.NewScheme()
	for _, add := range []func(*runtime.Scheme) error{apps.AddToScheme, core.AddToScheme, policy.AddToScheme} {
		check(t, add(scheme))
	}
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	var objects []runtime.Object
	for document := range strings.SplitSeq(read(t, "../kubernetes.yaml"), "\n---\n") {
		object, _, err := decoder.Decode([]byte(document), nil, nil)
		check(t, err)
		objects = append(objects, object)
	}

	deployment, service, budget := objects[0].(*apps.Deployment), objects[1].(*core.Service), objects[2].(*policy.PodDisruptionBudget)
	pod := deployment.Spec.Template
	for _, selector := range []labels.Set{deployment.Spec.Selector.MatchLabels, service.Spec.Selector, budget.Spec.Selector.MatchLabels} {
		if !selector.AsSelector().Matches(labels.Set(pod.Labels)) {
			t.Errorf("%v does not select the workers", selector)
		}
	}
	container := pod.Spec.Containers[0]
	for path, probe := range map[string]*core.Probe{"/healthz": container.LivenessProbe, "/readyz": container.ReadinessProbe} {
		if get := probe.HTTPGet; get.Path != path || get.Port.String() != container.Ports[0].Name {
			t.Errorf("the probe for %s is %v", path, get)
		}
	}
}
