//go:build external

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// TestTutorial runs the commands of the tutorial's console blocks in one shell, and
// compares what each prints with the lines below it. With -update, it rewrites those lines.
func TestTutorial(t *testing.T) {
	const page, separator = "../../docs/tutorial.md", "\x1e"
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	// A step is a command and the lines up to the next command or the end of the block.
	step := regexp.MustCompile("(?m)^\\$ (.*)\n((?:(?:[^$`\n].*)?\n)*)")
	steps := step.FindAllStringSubmatch(string(text), -1)
	addresses := freeAddresses(t)
	script := "exec 2>&1; trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
	for _, s := range steps {
		script += fmt.Sprintf("%s\nprintf %s\n", atAddresses(s[1], addresses), separator)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-ec", script)
	cmd.Dir, cmd.WaitDelay = clone(t), time.Second
	out, err := cmd.Output()
	printed := strings.Split(strings.ReplaceAll(string(out), addresses[1], "127.0.0.1:8080"), separator)
	if err != nil || len(steps) < 10 || len(printed) != len(steps)+1 {
		t.Fatalf("step %d of %d failed: %v\n%s", len(printed), len(steps), err, printed[len(printed)-1])
	}

	// The text says that two alerts are raised, and that each is then cleared.
	var open []int
	for i, s := range steps {
		if s[1] == "geostray alerts list" {
			open = append(open, strings.Count(printed[i], "GUNNISON")+strings.Count(printed[i], "BERTHOUD"))
		}
	}
	if !slices.Equal(open, []int{2, 1, 0}) {
		t.Errorf("of the two alerts, %d are open from step to step", open)
	}

	next := 0
	current := step.ReplaceAllStringFunc(string(text), func(shown string) string {
		command, got := steps[next][1], printed[next]
		next++
		if got == steps[next-1][2] {
			return shown
		}
		if !*update {
			t.Errorf("%s prints the following. Run with -update, and check that the text still fits.\n%s", command, got)
		}
		return "$ " + command + "\n" + got
	})
	if *update {
		if err := os.WriteFile(page, []byte(current), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// atAddresses moves a command from the usual ports to the given ones, for NATS and for HTTP.
func atAddresses(command string, addresses [2]string) string {
	command = strings.Replace(command, "geostray worker", "geostray worker --listen "+addresses[0], 1)
	client := regexp.MustCompile(`geostray (publish|history|withdraw|reprocess|(alerts|review|layers) \w+)`)
	command = client.ReplaceAllString(command, "$0 --nats nats://"+addresses[0])
	return strings.ReplaceAll(command, "127.0.0.1:8080", addresses[1])
}

// clone returns a folder that holds the part of the repository that the tutorial reads.
func clone(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "cmd/geostray/demodata"), os.DirFS("demodata")); err != nil {
		t.Fatal(err)
	}
	return dir
}
