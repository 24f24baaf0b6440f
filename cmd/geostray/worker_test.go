package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func need(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sure[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		need(t, err)
		return value
	}
}

func until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// daemon is a process that runs until it is killed or its test ends.
type daemon struct {
	testing.TB
	cmd     *exec.Cmd
	logPath string
}

func startDaemon(t testing.TB, env []string, program string, args ...string) *daemon {
	d := &daemon{t, exec.Command(program, args...), filepath.Join(t.TempDir(), "log")}
	log := sure(os.Create(d.logPath))(t)
	defer log.Close()
	d.cmd.Env, d.cmd.Stdout, d.cmd.Stderr = append(os.Environ(), env...), log, log
	need(t, d.cmd.Start())
	t.Cleanup(func() {
		if alive := d.cmd.ProcessState == nil; alive && t.Failed() {
			log := d.log()
			t.Logf("%v:\n%s", d.cmd.Args, log[max(0, len(log)-2000):])
		}
		d.kill()
	})
	return d
}

func (d *daemon) kill() {
	_ = d.cmd.Process.Kill()
	_ = d.cmd.Wait()
}

func (d *daemon) log() string { return string(sure(os.ReadFile(d.logPath))(d)) }

// said waits for the log to match a pattern, and returns the pattern's last group.
func (d *daemon) said(pattern string) string {
	d.Helper()
	var match []string
	until(d, "the log to say "+pattern, func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(d.log())
		return match != nil
	})
	return match[len(match)-1]
}

// startEmbedded runs a worker with its own server, on dir/store and dir/out.
func startEmbedded(t testing.TB, dir string, args ...string) (process *daemon, natsURL string) {
	args = append([]string{"worker", "--listen", "127.0.0.1:0", "--store", filepath.Join(dir, "store"), "--out", filepath.Join(dir, "out")}, args...)
	process = startDaemon(t, nil, "geostray", args...)
	return process, process.said(`nats=(\w+://\S+)`)
}

// invoke runs geostray to its end, and returns its standard output.
func invoke(t testing.TB, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command("geostray", args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("geostray %v: %v\n%s%s", args, err, stdout, &stderr)
	}
	return string(stdout)
}

// coloradoMonths returns the demo's first months, each as a CSV without its period.
func coloradoMonths(t testing.TB, count int) (periods []string, csv map[string][]byte) {
	text := sure(io.ReadAll(sure(gzip.NewReader(bytes.NewReader(demoReadings)))(t)))(t)
	rows := slices.Collect(bytes.Lines(text))
	_, header, _ := bytes.Cut(rows[0], []byte(","))
	csv = map[string][]byte{}
	for _, row := range rows[1:] {
		first, rest, _ := bytes.Cut(row, []byte(","))
		period := string(first)
		if csv[period] == nil {
			periods, csv[period] = append(periods, period), bytes.Clone(header)
		}
		csv[period] = append(csv[period], rest...)
	}
	slices.Sort(periods)
	return periods[:count], csv
}

// writeMonths joins months into one CSV file, and returns its path.
func writeMonths(t testing.TB, periods []string, csv map[string][]byte) string {
	var text []byte
	for _, period := range periods {
		header, rows, _ := bytes.Cut(csv[period], []byte("\n"))
		if text == nil {
			text = fmt.Appendf(nil, "period,%s\n", header)
		}
		for row := range bytes.Lines(rows) {
			text = fmt.Appendf(text, "%s,%s", period, row)
		}
	}
	path := filepath.Join(t.TempDir(), "months.csv")
	need(t, os.WriteFile(path, text, 0o600))
	return path
}

// equalsDetect checks a network's files in a directory against those that detect writes for a table.
func equalsDetect(t testing.TB, out, network, input string) { //nolint:unparam // the tests happen to share a name
	t.Helper()
	reference := t.TempDir()
	invoke(t, "detect", input, "-o", reference)
	wanted := sure(filepath.Glob(filepath.Join(reference, "*", "*", "*")))(t)
	if len(wanted) == 0 {
		t.Fatal("detect wrote nothing")
	}
	for _, path := range wanted {
		name := filepath.Join("network="+network, filepath.Base(filepath.Dir(path)), filepath.Base(path))
		if !bytes.Equal(sure(os.ReadFile(filepath.Join(out, name)))(t), sure(os.ReadFile(path))(t)) {
			t.Errorf("%s differs from detect's", name)
		}
	}
}

func TestEmbeddedWorkerKilledMidBatchFinishesAfterRestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	periods, csv := coloradoMonths(t, 6)
	input := writeMonths(t, periods, csv)
	// The obstacle holds the worker in the middle of the third month.
	obstacle := filepath.Join(dir, "out", "network=colorado", "period="+periods[2])
	need(t, os.MkdirAll(filepath.Dir(obstacle), 0o755))
	need(t, os.WriteFile(obstacle, nil, 0o600))
	victim, url := startEmbedded(t, dir, "--ack-wait", "1s")
	invoke(t, "publish", input, "--network", "colorado", "--nats", url)
	victim.said("write to the output directory")
	victim.kill()
	need(t, os.Remove(obstacle))

	successor, _ := startEmbedded(t, dir, "--ack-wait", "1s")
	for _, period := range periods[2:] {
		successor.said(`layer stored.*period=` + period + `.* suspect=\d+ outlier=\d+`)
	}
	equalsDetect(t, filepath.Join(dir, "out"), "colorado", input)
}

func TestCopyOfStoppedStoreRestores(t *testing.T) {
	t.Parallel()
	original, restored := t.TempDir(), t.TempDir()
	periods, csv := coloradoMonths(t, 3)
	first, url := startEmbedded(t, original)
	invoke(t, "publish", writeMonths(t, periods[:2], csv), "--network", "colorado", "--nats", url, "--wait")
	listed := invoke(t, "layers", "list", "--json", "--nats", url)
	need(t, first.cmd.Process.Signal(syscall.SIGTERM))
	need(t, first.cmd.Wait())
	need(t, os.CopyFS(filepath.Join(restored, "store"), os.DirFS(filepath.Join(original, "store"))))

	_, url = startEmbedded(t, restored)
	if again := invoke(t, "layers", "list", "--json", "--nats", url); again != listed {
		t.Errorf("listed %s, and before the backup %s", again, listed)
	}
	invoke(t, "publish", writeMonths(t, periods[2:], csv), "--network", "colorado", "--nats", url, "--wait")
	invoke(t, "reprocess", "--network", "colorado", "--stale", "--nats", url, "--wait")
	equalsDetect(t, filepath.Join(restored, "out"), "colorado", writeMonths(t, periods, csv))
}

func TestWorkerNamesTheSettingBehindAnAddress(t *testing.T) {
	t.Parallel()
	listener := sure(net.Listen("tcp", "127.0.0.1:0"))(t)
	address := listener.Addr().String()
	for _, flag := range []string{"--listen", "--http"} {
		output, _ := exec.Command("geostray", "worker", "--listen", "127.0.0.1:0", "--store", t.TempDir(), flag, address).CombinedOutput()
		if !bytes.Contains(output, []byte(address)) || !bytes.Contains(output, []byte("another address with "+flag)) {
			t.Errorf("%s on a busy port: %s", flag, output)
		}
	}
	need(t, listener.Close())
	// No server can have port 0.
	startDaemon(t, []string{"GEOSTRAY_NATS=nats://127.0.0.1:0"}, "geostray", "worker").said("waiting for the broker.*nats_from=GEOSTRAY_NATS")
}

// TestOperations runs the scripts that need a worker.
func TestOperations(t *testing.T) {
	t.Parallel()
	periods, csv := coloradoMonths(t, 3)
	_, url := startEmbedded(t, t.TempDir())
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/worker",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			env.Setenv("GEOSTRAY_NATS", url)
			for i, name := range []string{"january.csv", "february.csv", "march.csv"} {
				need(t, os.WriteFile(filepath.Join(env.WorkDir, name), csv[periods[i]], 0o600))
			}
			return os.Rename(writeMonths(t, periods, csv), filepath.Join(env.WorkDir, "quarter.csv"))
		},
	})
}
