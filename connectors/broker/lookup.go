package broker

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// storedMessage is a message as a stream holds it.
type storedMessage struct {
	Subject  string    `json:"subject"`
	Sequence uint64    `json:"seq"`
	Time     time.Time `json:"time"`
	Data     []byte    `json:"data"`

	Header    nats.Header `json:"-"`
	RawHeader []byte      `json:"hdrs"`
}

// lookup selects one message of a stream.
type lookup struct {
	Sequence uint64 `json:"seq,omitempty"`
	Next     string `json:"next_by_subj,omitempty"`
	Last     string `json:"last_by_subj,omitempty"`
}

func at(sequence uint64) lookup  { return lookup{Sequence: sequence} }
func last(subject string) lookup { return lookup{Last: subject} }

// after selects the next message on a subject, which may hold wildcards.
func after(sequence uint64, subject string) lookup {
	return lookup{Sequence: sequence + 1, Next: subject}
}

// message asks a stream's leader for a message, and returns nil if there is none.
// For a message that may exceed [Broker.maxLookupBody], see [Broker.largeMessage].
func (b *Broker) message(ctx context.Context, stream string, which lookup) (*storedMessage, error) {
	response, err := b.rawCall(ctx, stream, "STREAM.MSG.GET."+stream, which)
	if hasCode(err, jetstream.JSErrCodeMessageNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return decodeMessage(response)
}

// decodeMessage cuts the body out of the JSON and decodes it apart, which spares the
// JSON parser two passes over it. Base64 holds no quote, and a subject's are escaped.
func decodeMessage(response []byte) (*storedMessage, error) {
	before, rest, found := bytes.Cut(response, []byte(`"data":"`))
	encoded, rest, _ := bytes.Cut(rest, []byte(`"`))
	if found {
		response = slices.Concat(before, []byte(`"data":""`), rest)
	}
	var decoded struct{ Message storedMessage }
	message := &decoded.Message
	err := json.Unmarshal(response, &decoded)
	if err == nil && found {
		message.Data, err = base64.StdEncoding.AppendDecode(nil, encoded)
	}
	if err == nil && len(message.RawHeader) > 0 {
		message.Header, err = nats.DecodeHeadersMsg(message.RawHeader)
	}
	if err != nil {
		return nil, fmt.Errorf("decode a stored message: %w", err)
	}
	return message, nil
}

// infoRequest asks for details beyond a stream's settings and counts.
type infoRequest struct {
	Deleted  bool   `json:"deleted_details,omitempty"`
	Subjects string `json:"subjects_filter,omitempty"`
	Offset   int    `json:"offset,omitempty"`
}

type streamInfo struct {
	jetstream.StreamInfo
	Total int `json:"total"` // subjects on all pages
}

func (b *Broker) info(ctx context.Context, stream string, details infoRequest) (*streamInfo, error) {
	var info streamInfo
	if err := b.call(ctx, stream, "STREAM.INFO."+stream, details, &info); err != nil {
		return nil, err
	}
	return &info, nil
}

// subjects lists, in order, those of a stream's subjects that match a filter.
func (b *Broker) subjects(ctx context.Context, stream, filter string) ([]string, error) {
	const maxSubjectBytes = 256 // as an entry of the server's list
	info, err := b.info(ctx, stream, infoRequest{})
	if err != nil {
		return nil, err
	}
	found := map[string]uint64{}
	if b.beyondLeaf(info) && info.State.NumSubjects*maxSubjectBytes > uint64(b.maxBody()) {
		config := jetstream.ConsumerConfig{FilterSubject: filter, DeliverPolicy: jetstream.DeliverLastPerSubjectPolicy, HeadersOnly: true}
		err := b.scan(ctx, stream, config, func(message *storedMessage) bool {
			found[message.Subject]++
			return true
		})
		return slices.Sorted(maps.Keys(found)), err
	}
	for offset := 0; ; {
		page, err := b.info(ctx, stream, infoRequest{Subjects: filter, Offset: offset})
		if err != nil {
			return nil, err
		}
		maps.Copy(found, page.State.Subjects)
		offset += len(page.State.Subjects)
		if offset >= page.Total || len(page.State.Subjects) == 0 {
			return slices.Sorted(maps.Keys(found)), nil
		}
	}
}
