//go:build external

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/conf"
	"go.yaml.in/yaml/v3"
)

const deployDir = "../../deploy/"

func outputOf(t *testing.T, env []string, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
	return output
}

// workerAccepts checks that a deployment's arguments are the worker's.
func workerAccepts(t *testing.T, args []string) {
	t.Helper()
	cmd, flags, err := newRoot().Find(args)
	if err := errors.Join(err, cmd.ParseFlags(flags)); err != nil || cmd.Name() != "worker" {
		t.Errorf("%v does not start a worker: %v", args, err)
	}
}

func TestComposeFile(t *testing.T) {
	var project struct {
		Services map[string]struct {
			Command     []string
			Environment map[string]string
		}
	}
	need(t, yaml.Unmarshal(outputOf(t, passwords, "docker-compose", "-f", deployDir+"compose.yaml", "config"), &project))
	workerAccepts(t, project.Services["worker-1"].Command)
	workerAccepts(t, project.Services["worker-2"].Command)

	for name, value := range project.Services["nats-2"].Environment {
		t.Setenv(name, value)
	}
	node := sure(conf.ParseFile(deployDir + "nats/cluster.conf"))(t)
	if text := fmt.Sprint(node); !strings.Contains(text, "server_name:nats-2") || strings.Count(text, "route-secret") != 4 {
		t.Errorf("the second node would read %s", text)
	}
}

func TestSystemdUnit(t *testing.T) {
	unit := string(sure(os.ReadFile(deployDir + "geostray.service"))(t))
	workerAccepts(t, strings.Fields(regexp.MustCompile(`ExecStart=\S+ (.*)`).FindStringSubmatch(unit)[1]))
	path := filepath.Join(t.TempDir(), "geostray.service")
	need(t, os.WriteFile(path, []byte(strings.Replace(unit, "/usr/local/bin/geostray", sure(exec.LookPath("geostray"))(t), 1)), 0o644))
	if remarks := outputOf(t, nil, "systemd-analyze", "verify", path); bytes.Contains(remarks, []byte("geostray")) {
		t.Errorf("systemd-analyze: %s", remarks)
	}
}

func TestKubernetesArguments(t *testing.T) {
	var args []string
	line := regexp.MustCompile(`args: (.*)`).FindSubmatch(sure(os.ReadFile(deployDir + "kubernetes.yaml"))(t))
	need(t, yaml.Unmarshal(line[1], &args))
	workerAccepts(t, args)
}

func TestExampleSettings(t *testing.T) {
	periods, csv := coloradoMonths(t, 1)
	process := startDaemon(t, nil, "geostray", "worker", "--config", deployDir+"geostray.yaml", "--listen", "127.0.0.1:0", "--store", t.TempDir())
	url := process.said(`"nats":"([^"]+)"`)
	invoke(t, "publish", writeMonths(t, periods, csv), "--network", "colorado", "--wait", "--nats", url)
	if model := invoke(t, "layers", "get", "--network", "colorado", "--file", "model.json", "--nats", url); !strings.Contains(model, `"grid"`) {
		t.Errorf("the network's settings were not used: %.500s", model)
	}
}

func TestPrometheusRules(t *testing.T) {
	t.Parallel()
	outputOf(t, nil, "promtool", "test", "rules", deployDir+"prometheus-rules_test.yaml")
}

func TestAccountBackupRestores(t *testing.T) {
	periods, csv := coloradoMonths(t, 3)
	serve := func() string {
		return "nats://" + startDaemon(t, nil, "nats-server", "-js", "-sd", t.TempDir(), "-a", "127.0.0.1", "-p", "-1").said(`client connections on (\S+)`)
	}
	original, restored, backup, out := serve(), serve(), filepath.Join(t.TempDir(), "backup"), t.TempDir()
	first := startDaemon(t, nil, "geostray", "worker", "--nats", original)
	invoke(t, "publish", writeMonths(t, periods[:2], csv), "--network", "colorado", "--wait", "--nats", original)
	first.kill()
	invoke(t, "publish", writeMonths(t, periods[2:], csv), "--network", "colorado", "--nats", original)
	outputOf(t, nil, "nats", "--server", original, "account", "backup", "--force", backup)
	outputOf(t, nil, "nats", "--server", restored, "account", "restore", backup)

	startDaemon(t, nil, "geostray", "worker", "--nats", restored, "--out", out).said("layer stored.*period=" + periods[2])
	invoke(t, "reprocess", "--network", "colorado", "--stale", "--wait", "--nats", restored)
	equalsDetect(t, out, "colorado", writeMonths(t, periods, csv))
}
