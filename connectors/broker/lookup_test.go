package broker

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

func TestDecodeMessageReadsWhatTheServerEncodes(t *testing.T) {
	for _, want := range []server.StoredMsg{
		{Subject: "a", Sequence: 1},
		{Subject: `a."data":"QQ=="`, Sequence: 2},
		{Subject: `"data":"`, Sequence: 3, Data: bytes.Repeat([]byte{0xfb, 0xff, '"'}, 1000), Header: []byte("NATS/1.0\r\ndata: x\r\n\r\n")},
	} {
		response, _ := json.Marshal(server.JSApiMsgGetResponse{Message: &want})
		got, err := decodeMessage(response)
		if err != nil || got.Subject != want.Subject || got.Sequence != want.Sequence || !bytes.Equal(got.Data, want.Data) || len(got.Header) != min(1, len(want.Header)) {
			t.Errorf("%s gave %+v, %v", response, got, err)
		}
	}
}
