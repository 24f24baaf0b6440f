package broker

import "testing"

func TestByteSize(t *testing.T) {
	for text, want := range map[string]byteSize{"0": 0, "1048576": 1 << 20, "500MB": 500e6, "2GiB": 2 << 30, "1.5 gb": 1.5e9, "64Ki": 64 << 10, "1T": 1e12} {
		var got byteSize
		if err := got.Set(text); err != nil || got != want {
			t.Errorf("%q: %d, %v, want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-1", "5", "1e9", "1,5GB", "GB", "10 bits", "9999999TiB"} {
		if new(byteSize).Set(text) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
