// Package web shows layers to people and to GIS tools: a map page, OGC API
// Features and file downloads over HTTP, and the same page as one file.
package web

import (
	"context"
	"io"
	"net/http"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/pipeline/worker"
)

// Catalog is where the layers are kept.
type Catalog interface {
	// Layers returns the current revision of every period of every network.
	// Nearly every request calls it.
	Layers(ctx context.Context) ([]worker.Listing, error)
	// Open reads one of the files that a listing names.
	Open(ctx context.Context, file worker.File) (io.ReadCloser, error)
}

// Options configure a [Handler]. The zero value asks for no token, lets no
// other site read the answers, and makes the page load nothing from elsewhere.
type Options struct {
	Token string   // required of every request, as a bearer token or as a password
	CORS  []string // origins whose scripts may read the answers, or "*"
	Tiles string   // URL of Web Mercator background tiles, with {z}, {x} and {y}

	TilesCredit string // the attribution that the tiles' provider asks for
}

// Bind adds the options to a flag set. A value that cannot work is refused as it is set.
func (o *Options) Bind(flags *pflag.FlagSet) {
	flags.StringVar(&o.Token, "http-token", "", "require this `token` of every HTTP request")
	flags.Var((*originsFlag)(&o.CORS), "cors", "let scripts from these `origins` read the HTTP API, such as https://maps.example.org, or *")
	flags.Var((*tilesFlag)(&o.Tiles), "tiles", "`URL` of background tiles for the map, with {z}, {x} and {y}")
	flags.StringVar(&o.TilesCredit, "tiles-credit", "", "attribution `text` shown with the background tiles")
}

type server struct {
	store *store
	page  page
}

// Handler serves the catalog, read-only. It checks the token itself.
func Handler(catalog Catalog, opt Options) http.Handler {
	s := &server{store: newStore(catalog), page: newPage(opt)}
	mux := http.NewServeMux()
	for pattern, serve := range map[string]endpoint{
		"/{$}":                                 s.landing,
		"/api":                                 s.definition,
		"/conformance":                         s.conformance,
		"/collections":                         s.collections,
		"/collections/{collection}":            s.collection,
		"/collections/{collection}/schema":     s.schema,
		"/collections/{collection}/items":      s.items,
		"/collections/{collection}/items/{id}": s.item,
		"/layers":                              s.layers,
		"/layers/{network}/{period}/{file}":    s.download,
		"/map/{network}/{period}":              s.view,
		"/map/{network}/{period}/history":      s.history,
		"/": func(_ http.ResponseWriter, r *http.Request) error {
			return notFoundf("there is nothing at %s", r.URL.Path)
		},
	} {
		mux.Handle(pattern, serve)
	}
	return allowOrigins(Guard(mux, opt), opt.CORS)
}
