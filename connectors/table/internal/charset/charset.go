// Package charset turns text files into UTF-8 with \n line ends.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrUnknown marks text in a code page that cannot be told from its bytes.
var ErrUnknown = errors.New("the text is not UTF-8, UTF-16 or Western European")

// Text is a decoded file.
type Text struct {
	Data     []byte // the input itself where nothing had to change
	Encoding string
	Guess    string // what was assumed, if the bytes left a doubt
}

// marks lists the byte-order marks, the longer before their prefixes.
var marks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", littleEndian},
	{"\xfe\xff", "UTF-16", bigEndian},
}

var (
	littleEndian = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	bigEndian    = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf8Mark     = []byte("\ufeff")
)

// Check reports whether name is an encoding that [Decode] knows.
func Check(name string) error {
	_, err := lookup(name)
	return err
}

func lookup(name string) (encoding.Encoding, error) {
	aliases := map[string]string{"latin-1": "latin1", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	if name == "cp850" {
		return charmap.CodePage850, nil
	}
	found, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("%q is not a known encoding: try a name such as windows-1250, koi8-r, gbk or shift_jis", name)
	}
	return found, nil
}

// Decode reads data as Unicode if it is, and else in the fallback encoding.
// Without a fallback it takes Windows-1252, which includes Latin-1.
func Decode(data []byte, fallback string) (Text, error) {
	text, err := decode(data, fallback)
	if err != nil {
		return Text{}, err
	}
	for bytes.HasPrefix(text.Data, utf8Mark) {
		text.Data = text.Data[len(utf8Mark):]
	}
	text.Data = unixLines(bytes.TrimRight(text.Data, "\x00\x1a")) // padding and the DOS end mark
	return text, nil
}

func decode(data []byte, fallback string) (Text, error) {
	for _, marked := range marks {
		if bytes.HasPrefix(data, []byte(marked.mark)) {
			return convert(data, marked.name, marked.encoding)
		}
	}
	switch {
	case len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return convert(data, "UTF-16", littleEndian)
	case len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return convert(data, "UTF-16", bigEndian)
	case utf8.Valid(data):
		return Text{Data: data, Encoding: "UTF-8"}, nil
	case fallback == "":
		return guessWestern(bytes.TrimPrefix(data, utf8Mark))
	}
	named, err := lookup(fallback)
	if err != nil {
		return Text{}, err
	}
	return convert(data, fallback, named)
}

func convert(data []byte, name string, from encoding.Encoding) (Text, error) {
	converted, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return Text{}, fmt.Errorf("decoding %s: %w", name, err)
	}
	return Text{Data: converted, Encoding: name}, nil
}

// guessWestern reads Windows-1252, or UTF-8 with stray bytes of it.
func guessWestern(data []byte) (Text, error) {
	sequences, strays, first := 0, 0, -1
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case size > 1:
			sequences++
		case r == utf8.RuneError:
			strays++
			if first < 0 {
				first = at
			}
		}
		at += size
	}
	mixed := sequences >= strays
	if at := nonLatinRun(data); !mixed && at >= 0 {
		return Text{}, fmt.Errorf("line %d: %w", lineAt(data, at), ErrUnknown)
	}
	text := Text{Data: fromWestern(data, mixed), Encoding: "Windows-1252"}
	if mixed {
		text.Encoding = "UTF-8 with bytes of Windows-1252"
	}
	text.Guess = fmt.Sprintf("line %d is not UTF-8 and was read as Windows-1252, which gives %q",
		lineAt(data, first), fromWestern(wordAt(data, first), mixed))
	return text, nil
}

// nonLatinRun finds four bytes beyond ASCII in a row. Western words have none;
// Cyrillic, Greek and East Asian words are made of them.
func nonLatinRun(data []byte) int {
	run := 0
	for at, b := range data {
		run++
		if b < utf8.RuneSelf || b == 0xa0 {
			run = 0
		} else if run == 4 {
			return at
		}
	}
	return -1
}

func fromWestern(data []byte, keepUTF8 bool) []byte {
	out := make([]byte, 0, len(data)+len(data)/16)
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if data[at] >= utf8.RuneSelf && (size == 1 || !keepUTF8) {
			r, size = charmap.Windows1252.DecodeByte(data[at]), 1
		}
		out = utf8.AppendRune(out, r)
		at += size
	}
	return out
}

func lineAt(data []byte, at int) int { return 1 + bytes.Count(unixLines(data[:at]), []byte("\n")) }

func wordAt(data []byte, at int) []byte {
	const breaks, reach = " \t\r\n,;\"|", 20
	before, after := data[max(0, at-reach):at], data[at:min(len(data), at+reach)]
	if end := bytes.IndexAny(after, breaks); end >= 0 {
		after = after[:end]
	}
	return data[at-len(before)+bytes.LastIndexAny(before, breaks)+1 : at+len(after)]
}

// unixLines turns \r\n, \r\r\n and a lone \r into \n.
func unixLines(data []byte) []byte {
	if bytes.IndexByte(data, '\r') < 0 {
		return data
	}
	out := make([]byte, 0, len(data))
	for {
		line, rest, found := bytes.Cut(data, []byte("\r"))
		out, data = append(out, line...), rest
		if !found {
			return out
		}
		if !bytes.HasPrefix(rest, []byte("\n")) && !bytes.HasPrefix(rest, []byte("\r\n")) {
			out = append(out, '\n')
		}
	}
}
