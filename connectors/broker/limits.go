package broker

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/spf13/pflag"
)

// Storage holds the settings of the streams and consumers.
type Storage struct {
	// Replicas of 0 leaves existing streams as they are, and gives new ones 1.
	Replicas int
	// KeepEvents is the age at which events are removed. At 0 they are kept,
	// unless the operator has given the stream an age of their own.
	KeepEvents time.Duration
	// AckWait is how long a worker may be silent before its job goes to another.
	AckWait time.Duration
	// MaxBytes limits each stream and bucket that has no limit of the operator's own.
	// At 0, new ones have no limit and existing ones keep theirs.
	MaxBytes int64
}

// DefaultAckWait is the default of [Storage].AckWait.
const DefaultAckWait = 15 * time.Second

// Bind defines MaxBytes as a flag.
func (s *Storage) Bind(flags *pflag.FlagSet) {
	flags.Var((*byteSize)(&s.MaxBytes), "stream-max-bytes", "limit each stream and bucket to this `SIZE`, such as 500MB or 2GiB (default: none)")
}

// byteSize is a number of bytes as a flag.
type byteSize int64

var sizePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\d+(?:\.\d+)?) *(?:([KMGT])(I?))?B?$`) })

// Set reads KB, MB, GB and TB as powers of 1000, and KiB and the like as powers of 1024.
func (s *byteSize) Set(text string) error {
	parts := sizePattern().FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if parts == nil {
		return errors.New("give a number of bytes, or a size such as 500MB or 2GiB")
	}
	size, _ := strconv.ParseFloat(parts[1], 64) // a number out of range is infinite
	if unit := parts[2]; unit != "" {
		base := 1000.0
		if parts[3] != "" {
			base = 1024
		}
		size *= math.Pow(base, float64(strings.Index(" KMGT", unit)))
	}
	if size >= math.MaxInt64 || size > 0 && size < headerRoom {
		return fmt.Errorf("the size must be from %d bytes to 8 EiB, or 0 for no limit", headerRoom)
	}
	*s = byteSize(size)
	return nil
}

func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }
func (*byteSize) Type() string     { return "size" }

// ownLimits are the limits that workers have given a stream. They are noted in its
// description, since a server before 2.10 has no other place. A limit that differs
// from the note is the operator's, and stays.
type ownLimits struct {
	maxBytes int64
	maxAge   time.Duration
}

const limitsNote = "geostray v1 set max_bytes=%d max_age=%d"

func ownLimitsOf(config jetstream.StreamConfig) ownLimits {
	var own ownLimits
	_, _ = fmt.Sscanf(config.Description, limitsNote, &own.maxBytes, &own.maxAge) // without a note, none are
	return own
}

// noteIn writes the note, unless the operator has described the stream.
func (own ownLimits) noteIn(config *jetstream.StreamConfig) {
	if config.Description != "" && ownLimitsOf(*config) == (ownLimits{}) {
		return
	}
	config.Description = ""
	if own != (ownLimits{}) {
		config.Description = fmt.Sprintf(limitsNote, own.maxBytes, own.maxAge)
	}
}

// adjusted returns the settings that an existing stream should have.
func (b *Broker) adjusted(have *streamInfo, want jetstream.StreamConfig) jetstream.StreamConfig {
	config, own := have.Config, ownLimitsOf(have.Config)
	config.Replicas = cmp.Or(want.Replicas, config.Replicas)
	if want.MaxAge > 0 || config.MaxAge == own.maxAge {
		config.MaxAge, own.maxAge = want.MaxAge, want.MaxAge
	}
	if config.MaxAge != have.Config.MaxAge {
		config.Duplicates = 0 // the server chooses a window that fits the age and its own limit
	}
	switch log := b.log.With("stream", want.Name, "max_bytes", config.MaxBytes); {
	case want.MaxBytes == 0 || want.MaxBytes == config.MaxBytes:
	case config.MaxBytes > 0 && config.MaxBytes != own.maxBytes:
		log.Info("the stream keeps its own limit instead of stream-max-bytes")
	case (config.MaxBytes <= 0 || want.MaxBytes < config.MaxBytes) && have.State.Bytes > uint64(want.MaxBytes/2):
		// The server drops old messages to meet a new limit. Half is left for those that arrive meanwhile.
		log.Warn("the stream keeps its limit, because it holds over half of stream-max-bytes", "bytes", have.State.Bytes)
	default:
		config.MaxBytes, own.maxBytes = want.MaxBytes, want.MaxBytes
	}
	own.noteIn(&config)
	return config
}

// explainLimit names the flag behind a stream that the server refuses for its size.
func explainLimit(err error, maxBytes int64) error {
	switch {
	case hasCode(err, codeMaxBytesRequired):
		return fmt.Errorf("this account requires a limit on each stream: start a worker with --stream-max-bytes: %w", err)
	case hasCode(err, codeMaxBytesTooHigh, codeNoStorageLeft) && maxBytes > 0:
		return fmt.Errorf("the account has no room for six streams of %d bytes: lower --stream-max-bytes: %w", maxBytes, err)
	}
	return err
}
