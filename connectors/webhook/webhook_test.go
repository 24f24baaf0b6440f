package webhook

import (
	"math"
	"testing"
	"time"
)

// The example is the one that the libraries of Standard Webhooks test themselves with.
func TestSignature(t *testing.T) {
	key, err := Options{Secret: "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"}.key()
	got := sign(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`))
	if want := "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="; got != want || err != nil {
		t.Errorf("got %s, %v, want %s", got, err, want)
	}
}

func TestDelayDoublesUpToItsLimit(t *testing.T) {
	for attempt, want := range map[int]time.Duration{1: firstDelay, 3: 4 * firstDelay, 64: maxDelay, math.MaxInt32: maxDelay} {
		if got := delayAfter(attempt); got != want {
			t.Errorf("after attempt %d: %v, want %v", attempt, got, want)
		}
	}
}
