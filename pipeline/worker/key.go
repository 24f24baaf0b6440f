package worker

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// invalidName stands in for a name that cannot be used.
const invalidName = "_"

// CheckNetwork reports whether name can name a network. It admits nothing that has a meaning in a subject, a key or a path.
func CheckNetwork(name string) error {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
	if name == "" || len(name) > 64 || name[0] == '-' || name[0] == '_' || strings.Trim(name, allowed) != "" {
		return fmt.Errorf("%q is not a network name: use up to 64 letters, digits, - and _, starting with a letter or digit", name)
	}
	return nil
}

// Key names one period of one network.
type Key struct {
	Network string          `json:"network"`
	Period  pipeline.Period `json:"period"`
}

// String returns NETWORK.PERIOD, as in subjects.
func (k Key) String() string { return k.Network + "." + string(k.Period) }

// Check reports whether both names are valid.
func (k Key) Check() error {
	_, err := pipeline.ParsePeriod(string(k.Period))
	return cmp.Or(CheckNetwork(k.Network), err)
}

// Begun reports whether the period has begun anywhere on Earth. One that has
// not, such as a mistyped 2204-07, does not count as a network's newest.
func (k Key) Begun() bool {
	const furthestZone = 14 * time.Hour
	start, _ := k.Period.Span()
	return time.Until(start) <= furthestZone
}

// safe replaces each invalid name.
func (k Key) safe() Key {
	if CheckNetwork(k.Network) != nil {
		k.Network = invalidName
	}
	if _, err := pipeline.ParsePeriod(string(k.Period)); err != nil {
		k.Period = invalidName
	}
	return k
}

func (k Key) compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Network, other.Network), cmp.Compare(k.Period, other.Period))
}

// Origin tells where a batch is kept.
type Origin struct {
	Stream   string    `json:"stream"`
	Sequence uint64    `json:"sequence"`
	Subject  string    `json:"subject"`
	Received time.Time `json:"received"`
	Handling
}
