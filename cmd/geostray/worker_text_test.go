package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
)

// The variable is named after a fixed column, so that its own column has a prefix.
func TestTextFromABatchCannotSteerTheTerminal(t *testing.T) {
	t.Parallel()
	periods, csv := coloradoMonths(t, 1)
	_, url := startEmbedded(t, t.TempDir())
	dir := t.TempDir()
	month, fault := filepath.Join(dir, "month.csv"), filepath.Join(dir, "fault.csv")
	need(t, os.WriteFile(month, bytes.Replace(csv[periods[0]], []byte("tmax"), []byte("basis"), 1), 0o600))
	need(t, os.WriteFile(fault, []byte("id,name,basis\n050848,\"Boul\x1b[2Jder\u009b2J\",45\n"), 0o600))

	const escapes = "\x1b]0;title\a\u009b2J"
	var all string
	for _, args := range [][]string{
		{"publish", month, "--period", periods[0], "--vars", "tmin,basis,precip", "--wait"},
		{"publish", fault, "--period", periods[0], "--vars", "basis", "--merge", "--wait"},
		{"alerts", "list"},
		{"alerts", "list", "--json"},
		{"review", "accept", "--station", "050848", "--variable", "basis", "--period", periods[0], "--note", escapes, "--wait"},
		{"review", "list"},
		{"history", "--station", "050848", "--json"},
		{"publish", escapes, "--period", periods[0]},
	} {
		output, _ := exec.Command("geostray", append(args, "--network", "co", "--nats", url)...).CombinedOutput()
		if bytes.ContainsFunc(output, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Errorf("%q prints %q", args, output)
		}
		all += string(output)
	}
	for _, want := range []string{"Boul", "0;title", `"variable": "basis"`, `"review": "accepted"`} {
		if !strings.Contains(all, want) {
			t.Errorf("no %s in\n%s", want, all)
		}
	}
}
