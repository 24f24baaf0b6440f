package service

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/geostray/geostray/pipeline/worker"
)

// receiver is the other end of a webhook. It answers with its status, and keeps what it takes.
type receiver struct {
	url    string
	status atomic.Int32

	mu    sync.Mutex
	taken []string
}

func newReceiver(t testing.TB, secret string) *receiver {
	hook := &receiver{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return
		}
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write([]byte(request.Header.Get("Webhook-Id") + "." + request.Header.Get("Webhook-Timestamp") + "." + string(body)))
		if request.Header.Get("Webhook-Signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) ||
			request.Header.Get("Content-Type") != "application/cloudevents+json" || request.URL.Path != "/hooks/hunter2" {
			t.Errorf("%s %s with %v", request.Method, request.URL, request.Header)
		}
		status := int(hook.status.Load())
		if status == 0 {
			<-request.Context().Done()
			return
		}
		hook.mu.Lock()
		defer hook.mu.Unlock()
		if status == http.StatusNoContent && !slices.Contains(hook.taken, string(body)) {
			hook.taken = append(hook.taken, string(body))
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	hook.url = server.URL + "/hooks/hunter2?key=hunter2"
	return hook
}

// bodies returns the taken events of a topic, without repeats.
func (hook *receiver) bodies(topic string) []string {
	hook.mu.Lock()
	defer hook.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(hook.taken), func(body string) bool { return !strings.Contains(body, `"id":"`+topic+"/") })
}

func TestWebhookPostsEveryEventInOrder(t *testing.T) {
	onEachServer(t, func(r *rig) {
		_, stop := r.work()
		r.expect(worker.OutcomeFailed, "2023-12", nil) // from before the webhook
		r.settle()
		stop()

		hook := newReceiver(r, "sesame")
		flags := []string{"--webhook", hook.url, "--webhook-secret", "sesame", "--http", "127.0.0.1:0"}
		hook.status.Store(http.StatusFound)
		_, stop = r.work(flags...)
		r.expect(worker.OutcomeLayer, "2024-01", month(1, 0, 1))
		r.logged("answered 302")
		hook.status.Store(http.StatusServiceUnavailable)
		r.logged("answered 503")
		hook.status.Store(0) // it hangs
		r.expect(worker.OutcomeLayer, "2024-02", month(2, 2))
		r.expect(worker.OutcomeFailed, "2024-03", nil)
		r.settle()
		stop()

		hook.status.Store(http.StatusNoContent)
		running, _ := r.work(flags...)
		r.work(flags...)
		r.expect(worker.OutcomeLayer, "2024-03", month(3, 0))
		r.eventually("the receiver to take all", func() bool {
			_, metrics := get(r, running.HTTP+"/metrics", "")
			return strings.Contains(metrics, `geostray_backlog{queue="webhook"} 0`) && len(hook.bodies("alerts")) >= len(r.stored("alerts"))
		})
		var alerts []string
		for _, body := range r.stored("alerts") {
			alerts = append(alerts, string(body))
		}
		r.equal("alerts", hook.bodies("alerts"), alerts...)
		r.equal("failures", hook.bodies("failed"), string(r.stored("failed")[1]))
		if len(alerts) < 6 {
			r.Errorf("only %d alerts were raised and cleared", len(alerts))
		}
		if log := r.log.String(); strings.Contains(log, "hunter2") || strings.Contains(log, "sesame") {
			r.Error("a secret was logged")
		}
	})
}

func TestUnreachableWebhookLogsOnlyItsHost(t *testing.T) {
	t.Parallel()
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangsUp.Close()
	r, host := newRig(t, plainServer(t)), hangsUp.Listener.Addr().String()
	r.work("--webhook", "http://ada:hunter2@"+host+"/hunter2?hunter2")
	r.expect(worker.OutcomeFailed, "2024-01", nil)
	r.logged(`"webhook failed" webhook_host=` + host)
	if strings.Contains(r.log.String(), "hunter2") {
		t.Error("a secret was logged")
	}
}
