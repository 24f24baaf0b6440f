package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/geostray/geostray/connectors/broker"
)

const (
	postTimeout = 10 * time.Second
	// maxAnswerBytes is how much of an answer is read, so that its connection can be used again.
	maxAnswerBytes = 64 << 10
)

// receiver is the other end of a webhook.
type receiver struct {
	url    string
	key    []byte // empty for no signature
	client *http.Client
}

func newReceiver(url string, key []byte) *receiver {
	return &receiver{url, key, &http.Client{
		Timeout: postTimeout,
		// A redirect may turn the post into a GET without the event, which would then count as taken.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// post sends an event with the headers of Standard Webhooks. It succeeds on any
// 2xx answer. Its errors hold neither the URL nor anything that the receiver wrote.
func (r *receiver) post(ctx context.Context, event *broker.Event, now time.Time) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url, bytes.NewReader(event.Body))
	if err != nil {
		return withoutURL(err)
	}
	timestamp := strconv.FormatInt(now.Unix(), 10)
	request.Header.Set("Content-Type", event.MediaType)
	request.Header.Set("User-Agent", "geostray")
	request.Header.Set("Webhook-Id", event.ID)
	request.Header.Set("Webhook-Timestamp", timestamp)
	if len(r.key) > 0 {
		request.Header.Set("Webhook-Signature", sign(r.key, event.ID, timestamp, event.Body))
	}
	response, err := r.client.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswerBytes) // the status alone decides
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}

// sign returns "v1," and the base64 of HMAC-SHA256(key, ID.TIMESTAMP.BODY).
func sign(key []byte, id, timestamp string, body []byte) string {
	mac := hmac.New(sha256.New, key)
	fmt.Fprintf(mac, "%s.%s.%s", id, timestamp, body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

func withoutURL(err error) error {
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed.Err
	}
	return err
}
