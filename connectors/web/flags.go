package web

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// isPlainOrigin reports whether a text is a scheme, host and port that are safe in a header.
func isPlainOrigin(text string) bool {
	return regexp.MustCompile(`^https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?$`).MatchString(text)
}

// originsFlag is a list of origins, separated by commas or given one by one.
type originsFlag []string

func (f *originsFlag) Type() string   { return "strings" }
func (f *originsFlag) String() string { return strings.Join(*f, ",") }

func (f *originsFlag) Set(text string) error {
	for given := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		origin := strings.ToLower(strings.TrimSuffix(given, "/"))
		if origin != "*" && !isPlainOrigin(origin) {
			return fmt.Errorf("%q is not an origin: write it as https://maps.example.org, without a path", given)
		}
		*f = append(*f, origin)
	}
	return nil
}

// tilesFlag is a tile URL that the page can use.
type tilesFlag string

func (f *tilesFlag) Type() string   { return "string" }
func (f *tilesFlag) String() string { return string(*f) }

func (f *tilesFlag) Set(template string) error {
	if _, ok := tileOrigin(template); !ok && template != "" {
		return errors.New("write the tile URL as https://tiles.example.org/{z}/{x}/{y}.png")
	}
	*f = tilesFlag(template)
	return nil
}

// tileOrigin returns the origin that a tile URL loads from, if it is a usable one.
func tileOrigin(template string) (string, bool) {
	address, err := url.Parse(template)
	if err != nil {
		return "", false
	}
	for _, placeholder := range []string{"{z}", "{x}", "{y}"} {
		if !strings.Contains(template, placeholder) {
			return "", false
		}
	}
	origin := address.Scheme + "://" + strings.ToLower(address.Host)
	return origin, isPlainOrigin(origin)
}
