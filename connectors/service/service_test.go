package service

import (
	"crypto/x509"
	"encoding/pem"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/worker"
)

func get(t testing.TB, url, token string) (status int, body string) {
	request := must(http.NewRequest(http.MethodGet, url, nil))(t)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body))(t))
}

func TestMetrics(t *testing.T) {
	onEachServer(t, func(r *rig) {
		running, _ := r.work("--http", "127.0.0.1:0", "--http-token", "sesame")
		r.expect(worker.OutcomeLayer, "2024-02", month(2))
		r.expect(worker.OutcomeLayer, "2024-01", month(1))
		r.expect(worker.OutcomeFailed, "2024-03", nil)
		r.logged("batch failed")
		for path, want := range map[string]int{"/healthz": 200, "/readyz": 200, "/metrics": 401, "/layers": 401} {
			if status, _ := get(r, running.HTTP+path, ""); status != want {
				r.Errorf("%s without the token: %d, want %d", path, status, want)
			}
		}
		_, metrics := get(r, running.HTTP+"/metrics", "sesame")
		for _, line := range []string{
			`geostray_batches_total{outcome="layer"} 2`,
			`geostray_batches_total{outcome="failed"} 1`,
			`geostray_stage_seconds_count{stage="fit"} 2`,
			`geostray_backlog{queue="batches"} 0`,
			`geostray_failed_batches 1`,
			`geostray_stale_layers{network="alps"} 1`,
			`geostray_newest_layer_age_seconds{network="alps"}`,
			`geostray_broker_up 1`,
		} {
			if !strings.Contains(metrics, line) {
				r.Errorf("no %s in\n%s", line, metrics)
			}
		}
	})
}

func TestPortAloneIsOnLoopback(t *testing.T) {
	for _, address := range []string{"0", ":0"} {
		listener := must(listenHTTP(address))(t)
		if !strings.HasPrefix(listener.Addr().String(), "127.0.0.1:") {
			t.Errorf("%s listens on %s", address, listener.Addr())
		}
		listener.Close()
	}
}

func TestWorkerOutlivesItsBroker(t *testing.T) {
	t.Parallel()
	store, plain := t.TempDir(), broker.Options{Prefix: "geostray"}
	server := must(broker.Serve("127.0.0.1:0", store, plain, quiet))(t)
	r := newRig(t, server.URL())
	running, _ := r.work("--http", "127.0.0.1:0")
	answers := func(path string, want int) func() bool {
		return func() bool { status, _ := get(t, running.HTTP+path, ""); return status == want }
	}
	server.Close()
	r.eventually("/readyz to fail", answers("/readyz", http.StatusServiceUnavailable))
	r.eventually("/healthz to pass", answers("/healthz", http.StatusOK))

	t.Cleanup(must(broker.Serve(strings.TrimPrefix(r.url, "nats://"), store, plain, quiet))(t).Close)
	r.eventually("/readyz to pass", answers("/readyz", http.StatusOK))
	r.eventually("the clients to be back", func() bool { return r.conn.IsConnected() && r.idle() })
	r.expect(worker.OutcomeLayer, "2024-01", month(1))
}

func TestWrongOptionsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"--listen 0.0.0.0:4222":              "needs authentication",
		"--listen :4222":                     "needs authentication",
		"--listen 4222":                      "HOST:PORT",
		"--replicas 3":                       "cluster",
		"--prefix a.*":                       "prefix",
		"--keep-revisions -1":                "negative",
		"--ack-wait 0":                       "ack-wait",
		"--nats-domain a.b":                  "nats-domain",
		"--stream-max-bytes much":            "500MB",
		"--webhook ftp://host/hunter2":       "webhook is not a URL",
		"--webhook http://ada:hunter2%@host": "webhook is not a URL",
		"--webhook-secret hunter2":           "needs a webhook",
		"--webhook http://host --webhook-secret whsec_hunter2!": "base64",
		"--nats-user ada":                   "go together",
		"--schedule TZ=UTC":                 "cron",
		"--schedule @often":                 "cron",
		"--nats nats://ada:hunter2%@host":   "not a URL",
		"--nats nats://ada:1/hunter2@host":  "not a URL",
		"--nats nats://hunter2?x@host:4222": "not a URL",
	} {
		if _, err := configure(strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v, want %q", args, err, want)
		}
	}
	if _, err := configure("--listen", "0.0.0.0:4222", "--nats-token", "sesame"); err != nil {
		t.Error(err)
	}

	job := config.NewJob()
	ring := make(orb.Ring, maxVertices/100+1)
	for range 100 {
		job.Settings.Polygons = append(job.Settings.Polygons, geo.Area{Shape: orb.MultiPolygon{{ring}}})
	}
	if _, err := networkOf(job); err == nil {
		t.Error("too many vertices were accepted")
	}
}

// selfSigned writes httptest's certificate for 127.0.0.1 and its key.
func selfSigned(t *testing.T) (cert, key string) {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	pair, dir := server.TLS.Certificates[0], t.TempDir()
	cert, key = filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	check(t, os.WriteFile(cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}), 0o600))
	check(t, os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))(t)}), 0o600))
	return cert, key
}

func TestEmbeddedServerAsksForItsSecret(t *testing.T) {
	t.Parallel()
	cert, keyFile := selfSigned(t)
	for name, c := range map[string]struct {
		args  []string
		login broker.Options
	}{
		"token": {[]string{"--nats-token", "sesame"}, broker.Options{Token: "sesame"}},
		"user":  {[]string{"--nats-user", "ada", "--nats-password", "sesame"}, broker.Options{User: "ada", Password: "sesame"}},
		"tls":   {[]string{"--nats-token", "sesame", "--nats-cert", cert, "--nats-key", keyFile}, broker.Options{Token: "sesame", CA: cert}},
	} {
		t.Run(name, func(t *testing.T) {
			r := &rig{TB: t, ctx: t.Context()}
			running, _ := r.run(must(configure(append(c.args, "--listen", "127.0.0.1:0", "--store", t.TempDir(), "--prefix", "acme.qc")...))(t))
			if _, err := broker.Connect(broker.Options{URL: running.NATS, CA: c.login.CA}, quiet); err == nil || broker.Passing(err) {
				t.Errorf("without the secret: %v", err)
			}
			c.login.URL, c.login.Prefix = running.NATS, "acme.qc"
			client := must(broker.Connect(c.login, quiet))(t)
			defer client.Close()
			sequence := must(client.Publish(r.ctx, key("2024-01"), month(1)))(t)
			result := must(worker.NewCatalog(client.Backend()).Await(r.ctx, key("2024-01"), sequence))(t)
			if result.Outcome != worker.OutcomeLayer || strings.Contains(r.log.String(), "sesame") || strings.HasPrefix(running.NATS, "tls:") != (name == "tls") {
				t.Errorf("%+v at %s, with the log %s", result, running.NATS, r.log.String())
			}
		})
	}
}

func TestEmbeddedServerRefusesWhatIsTaken(t *testing.T) {
	t.Parallel()
	store := t.TempDir()
	address := strings.TrimPrefix(serve(t, store), "nats://")
	for want, args := range map[string][]string{
		"in use by another process": {"--listen", "127.0.0.1:0", "--store", store},
		"address already in use":    {"--listen", address, "--store", t.TempDir()},
	} {
		if _, err := Start(t.Context(), must(configure(args...))(t), quiet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", args, err, want)
		}
	}
}

func TestStartWaitsForTheBrokerAndLogsNoSecret(t *testing.T) {
	t.Parallel()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	address := listener.Addr().String()
	check(t, listener.Close())
	r := &rig{TB: t}
	started := make(chan error)
	opt := must(configure("--nats", "nats://ada:sesame@"+address))(t)
	go func() {
		running, err := Start(t.Context(), opt, slog.New(slog.NewTextHandler(&r.log, nil)))
		if err == nil {
			running.Close()
		}
		started <- err
	}()
	r.logged("waiting for the broker")
	t.Cleanup(must(broker.Serve(address, t.TempDir(), broker.Options{User: "ada", Password: "sesame"}, quiet))(t).Close)
	if err := <-started; err != nil || strings.Contains(r.log.String(), "sesame") {
		t.Errorf("%v, with the log %s", err, r.log.String())
	}
}
