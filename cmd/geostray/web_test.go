//go:build external

package main

import (
	"bufio"
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// servedDemo is a running geostray demo --http.
type servedDemo struct{ dir, url, nats string }

func serveDemo(t testing.TB, flags ...string) servedDemo {
	t.Helper()
	demo := servedDemo{dir: t.TempDir()}
	cmd := exec.Command("geostray", append([]string{"demo", "--http", "127.0.0.1:0"}, flags...)...)
	cmd.Dir, cmd.Stderr = demo.dir, t.Output()
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		if err := cmd.Wait(); err != nil {
			t.Errorf("the demo ended with %v", err)
		}
	})
	web, nats := regexp.MustCompile(`http://[\d.:]+`), regexp.MustCompile(`nats://[\d.:]+`)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if demo.url, demo.nats = web.FindString(lines.Text()), nats.FindString(lines.Text()); demo.url != "" && demo.nats != "" {
			return demo
		}
	}
	t.Fatal("the demo printed no addresses")
	return demo
}

// outputIn runs a program in a directory, and returns all that it printed.
func outputIn(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}
