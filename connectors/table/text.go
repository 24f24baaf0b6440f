package table

import (
	"errors"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/delimited"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/ghcn"
	"github.com/geostray/geostray/connectors/table/internal/jsonrows"
)

// decodeText reads UTF-8 text in the format that its start shows.
func decodeText(text string, opt Options) (*frame.Frame, error) {
	limits := opt.Limits.ofFrame()
	if err := limits.CheckBytes(int64(len(text))); err != nil {
		return nil, err
	}
	switch start := cell.Trim(text); {
	case start == "":
		return nil, errors.New("the file is empty")
	case strings.HasPrefix(start, "<?xml") || strings.HasPrefix(start, "<!") || strings.HasPrefix(start, "<html"):
		return nil, errors.New("this is HTML or XML, not a table: a download may have failed")
	case ghcn.Is(text):
		return ghcn.Read(text, limits)
	case jsonrows.Is(text):
		return jsonrows.Read(text, limits)
	}
	return delimited.Read(text, opt.Separator, opt.finder(), limits)
}
