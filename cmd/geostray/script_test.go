package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/geostray/geostray/internal/reference"
)

// TestMain puts the program on PATH as geostray, for scripts and for tests that start processes.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"geostray": main})
}

func TestScripts(t *testing.T) { runScripts(t, "testdata/script") }

// runScripts runs a folder's scripts with $REPO set to the repository's root. Those
// that name $SHARED get the folder of the reference data there, or are skipped without it.
func runScripts(t *testing.T, dir string) {
	t.Helper()
	repo, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	scripts, err := filepath.Glob(filepath.Join(dir, "*.txtar"))
	if err != nil {
		t.Fatal(err)
	}
	data := os.Getenv(reference.Variable)
	scripts = slices.DeleteFunc(scripts, func(path string) bool {
		text, _ := os.ReadFile(path) // testscript reports an unreadable script
		skipped := data == "" && bytes.Contains(text, []byte("$SHARED"))
		if skipped {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) { reference.Path(t, ".") })
		}
		return skipped
	})
	testscript.Run(t, testscript.Params{
		Files: scripts,
		Setup: func(env *testscript.Env) error {
			env.Setenv("REPO", repo)
			env.Setenv("SHARED", data)
			env.Setenv("GOMAXPROCS", os.Getenv("GOMAXPROCS"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

// exits runs a program and checks its exit code: exits CODE PROGRAM [ARG...].
func exits(script *testscript.TestScript, _ bool, args []string) {
	code := 0
	var exit *exec.ExitError
	if err := script.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		script.Fatalf("exit code %d, want %s", code, args[0])
	}
}
