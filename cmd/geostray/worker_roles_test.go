//go:build external

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/geostray/geostray/pipeline/worker"
)

// TestRoles runs each role's commands on the installed nats-server, and tries what each must not do.
func TestRoles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	settings := fmt.Appendf(sure(os.ReadFile(deployDir+"nats/users.conf"))(t), "listen: 127.0.0.1:-1\nmax_payload: 64KB\njetstream { store_dir: %q }\n", dir)
	path := filepath.Join(dir, "nats.conf")
	need(t, os.WriteFile(path, settings, 0o600))
	outputOf(t, passwords, "nats-server", "-t", "-c", path)
	broker := startDaemon(t, passwords, "nats-server", "-c", path)
	address := broker.said(`client connections on (\S+)`)
	as := func(role string) string { return roleURL(role, address) }
	hook := startSoakReceiver(t)
	hook.status.Store(200)
	process := startDaemon(t, nil, "geostray", "worker", "--nats", as("worker"), "--keep-revisions", "1", "--webhook", hook.url)
	process.said("worker ready")

	periods, csv := coloradoMonths(t, 10) // enough for the catalog to be read by a consumer
	last := periods[len(periods)-1]
	for _, period := range periods[:2] { // the padding sends each through the object store
		padded := bytes.ReplaceAll(csv[period], []byte("\n"), []byte(","+strings.Repeat("x", 400)+"\n"))
		invoke(t, "publish", writeMonths(t, periods[:1], map[string][]byte{periods[0]: padded}), "--network", "colorado", "--wait", "--nats", as("publisher"))
	}
	invoke(t, "publish", writeMonths(t, periods, csv), "--network", "colorado", "--backfill", "--wait", "--nats", as("publisher"))
	correction := writeMonths(t, []string{last}, map[string][]byte{last: []byte("id,tmax\n050109,55\n")})

	commands := []struct{ roles, line string }{
		{"publisher", "publish " + correction + " --merge --wait"},
		{"reader worker", "layers list"},
		{"reader worker", "layers export -o " + filepath.Join(dir, "all.csv")},
		{"reader worker", "alerts list"},
		{"reader worker", "history --station 050109"},
		{"worker", "review accept --station 050109 --wait --period " + last},
		{"reader worker", "review list"},
		{"worker", "review reject --station 050114 --wait --from " + last},
		{"worker", "review undo --station 050109 --wait --period " + last},
		{"worker", "withdraw --wait --period " + last},
		{"worker", "withdraw --undo --wait --period " + last},
		{"worker", "reprocess --wait --from " + last},
	}
	args := func(line, role string) []string {
		return append(strings.Fields(line), "--network", "colorado", "--nats", as(role))
	}
	for _, command := range commands {
		for role := range strings.FieldsSeq(command.roles) {
			invoke(t, args(command.line, role)...)
		}
	}
	invoke(t, "failed", "list", "--nats", as("reader"))
	var layers []worker.Listing
	need(t, json.Unmarshal([]byte(invoke(t, "layers", "list", "--json", "--nats", as("reader"))), &layers))
	files := sure(loginAs(t, as("reader"), "reader").ObjectStore(t.Context(), "geostray_files"))(t)
	if sure(files.GetString(t.Context(), layers[len(layers)-1].Files[0].Object))(t) != invoke(t, args("layers get", "reader")...) {
		t.Error("layers get and a plain client fetched different files")
	}
	until(t, "two posts", func() bool { // the second follows the first one's acknowledgement
		hook.mu.Lock()
		defer hook.mu.Unlock()
		return len(hook.taken) >= 2
	})
	if strings.Contains(broker.log(), "Violation") || strings.Contains(process.log(), "-secret") {
		t.Errorf("a role lacks a right, or a password was logged:\n%s\n%s", broker.log(), process.log())
	}

	state := func() string {
		return invoke(t, args("layers list", "reader")...) + invoke(t, args("review list", "reader")...)
	}
	before := state()
	for role, lines := range map[string][]string{
		"publisher": {"alerts list", "history --station 050109", "layers export -o " + filepath.Join(dir, "refused.csv")},
		"reader":    {"publish " + correction + " --merge"},
		"worker":    {"publish " + correction + " --merge"},
	} {
		if role != "worker" {
			lines = append(lines, "withdraw --period "+last, "review accept --station 050109 --period "+last, "review undo --station 050114 --from "+last)
		}
		for _, line := range lines {
			if output, err := exec.Command("geostray", args(line, role)...).CombinedOutput(); err == nil || !bytes.Contains(output, []byte("Permissions Violation")) {
				t.Errorf("%s ran %s: %v\n%s", role, line, err, output)
			}
		}
	}
	if after := state(); after != before {
		t.Errorf("refused commands changed\n%s\nto\n%s", before, after)
	}
	checkForbiddenSubjects(t, as)
}

func checkForbiddenSubjects(t *testing.T, as func(role string) string) {
	for role, subjects := range map[string][]string{
		"publisher": {"geostray.layers.a.2024", "$KV.geostray_catalog.a", "$O.geostray_files.M.a", "$JS.API.STREAM.MSG.GET.OBJ_geostray_files"},
		"reader": {
			"geostray.batches.a.2024", "geostray.tasks.retry", "$KV.geostray_catalog.reviews.a", "$JS.API.CONSUMER.MSG.NEXT.GEOSTRAY_BATCHES.workers",
			"$JS.API.CONSUMER.MSG.NEXT.GEOSTRAY_EVENTS.webhook-alerts", "$JS.API.CONSUMER.DELETE.GEOSTRAY_EVENTS.webhook-failed",
		},
		"worker": {
			"geostray.batches.a.2024", "$JS.API.STREAM.DELETE.GEOSTRAY_BATCHES", "$JS.API.STREAM.PURGE.GEOSTRAY_BATCHES",
			"$JS.API.CONSUMER.DELETE.GEOSTRAY_BATCHES.workers",
		},
	} {
		for _, subject := range subjects {
			conn := sure(nats.Connect(as(role), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})))(t)
			need(t, errors.Join(conn.Publish(subject, nil), conn.Flush()))
			if !errors.Is(conn.LastError(), nats.ErrPermissionViolation) {
				t.Errorf("%s may publish to %s", role, subject)
			}
			conn.Close()
		}
	}
}
