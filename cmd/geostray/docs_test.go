//go:build external

package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestExternalScripts(t *testing.T) { runScripts(t, "testdata/external") }

// pages maps the README and each page of the manual to its text.
func pages(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	texts := map[string]string{}
	for _, path := range append(paths, "../../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts[path] = string(text)
	}
	return texts
}

// Each page's sh blocks run as one script in an empty directory.
func TestRecipes(t *testing.T) {
	block := regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")
	for path, text := range pages(t) {
		script := ""
		for _, match := range block.FindAllStringSubmatch(text, -1) {
			script += match[1]
		}
		if script == "" {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()
			cmd := exec.CommandContext(ctx, "bash", "-exc", "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"+onFreePorts(t, script))
			cmd.Dir, cmd.WaitDelay = t.TempDir(), time.Second
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}

// freeAddresses returns one for NATS and one for HTTP.
func freeAddresses(t *testing.T) [2]string {
	var addresses [2]string
	for i := range addresses {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		addresses[i] = listener.Addr().String()
	}
	return addresses
}

// onFreePorts keeps a script off the usual ports, where a server of somebody else's may listen.
func onFreePorts(t *testing.T, script string) string {
	program, err := exec.LookPath("geostray")
	if err != nil {
		t.Fatal(err)
	}
	addresses := freeAddresses(t)
	dir := t.TempDir()
	wrapper := fmt.Sprintf(`#!/bin/sh
if [ "$1" = worker ]; then export GEOSTRAY_LISTEN=%[1]s; else export GEOSTRAY_NATS=nats://%[1]s; fi
exec %[2]q "$@"
`, addresses[0], program)
	if err := os.WriteFile(filepath.Join(dir, "geostray"), []byte(wrapper), 0o755); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("PATH=%q:$PATH\n", dir) + strings.NewReplacer("127.0.0.1:14222", addresses[0], "127.0.0.1:8080", addresses[1]).Replace(script)
}

func TestReadmeShowsWhatTheDemoPrints(t *testing.T) {
	cmd := exec.Command("geostray", "demo")
	cmd.Dir = t.TempDir()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(pages(t)["../../README.md"], "$ make demo\n"+string(out)) {
		t.Errorf("the README should show:\n%s", out)
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ .*$`)
	anchorOf := func(line string) string {
		return strings.ReplaceAll(regexp.MustCompile(`^#+ |[^\pL\d -]`).ReplaceAllString(strings.ToLower(line), ""), " ", "-")
	}
	for path, text := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && match[2] == ""
			content, _ := os.ReadFile(target) // a folder has no headings
			for _, line := range heading.FindAllString(string(content), -1) {
				found = found || anchorOf(line) == match[2]
			}
			if !found {
				t.Errorf("%s links to %s", path, match[0][1:])
			}
		}
	}
}
