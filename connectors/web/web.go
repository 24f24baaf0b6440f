// Package web shows layers to people and to GIS tools: a map page, OGC API
// Features and file downloads over HTTP, and the same page as one file.
package web

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"os"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/web/internal/features"
	"github.com/geostray/geostray/connectors/web/internal/files"
	"github.com/geostray/geostray/connectors/web/internal/mapdata"
	"github.com/geostray/geostray/connectors/web/internal/page"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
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

	tokenFlag *pflag.Flag // nil unless the options are bound to flags
}

// Bind adds the options to a flag set. A value that cannot work is refused as it is set.
func (o *Options) Bind(flags *pflag.FlagSet) {
	flags.StringVar(&o.Token, "http-token", "", "require this `token` of every HTTP request")
	o.tokenFlag = flags.Lookup("http-token")
	flags.Var((*originsFlag)(&o.CORS), "cors", "let scripts from these `origins` read the HTTP API, such as https://maps.example.org, or *")
	flags.Var((*tilesFlag)(&o.Tiles), "tiles", "`URL` of background tiles for the map, with {z}, {x} and {y}")
	flags.StringVar(&o.TilesCredit, "tiles-credit", "", "attribution `text` shown with the background tiles")
}

// tokenIsEmpty reports whether the token was set to nothing, as by a secret that is missing.
func (o *Options) tokenIsEmpty() bool {
	_, inEnvironment := os.LookupEnv("GEOSTRAY_HTTP_TOKEN")
	return o.Token == "" && o.tokenFlag != nil && (o.tokenFlag.Changed || inEnvironment)
}

// Handler serves the catalog, read-only. It checks the token itself.
func Handler(catalog Catalog, opt Options) http.Handler {
	if opt.tokenIsEmpty() {
		slog.Warn("http-token is set but empty, so the HTTP server answers everyone; give a token, or leave the setting out")
	}
	layers := store.New(catalog)
	downloads, views := files.Server{Store: layers}, mapdata.Server{Store: layers, PageVersion: page.Version}
	ogc := features.Server{Store: layers, Page: page.Endpoint("", "", "")}
	if origin, ok := tileOrigin(opt.Tiles); ok {
		ogc.Page = page.Endpoint(opt.Tiles, opt.TilesCredit, origin)
	}
	mux := http.NewServeMux()
	for pattern, endpoint := range map[string]respond.Endpoint{
		"/{$}":                                 ogc.Landing,
		"/api":                                 ogc.Definition,
		"/conformance":                         ogc.Conformance,
		"/collections":                         ogc.Collections,
		"/collections/{collection}":            ogc.Collection,
		"/collections/{collection}/queryables": ogc.Queryables,
		"/collections/{collection}/schema":     ogc.Schema,
		"/collections/{collection}/items":      ogc.Items,
		"/collections/{collection}/items/{id}": ogc.Item,
		"/layers":                              downloads.List,
		"/layers/{network}/{period}/{file}":    downloads.Download,
		"/map/{network}/{period}":              views.Layer,
		"/map/{network}/{period}/history":      views.History,
		"/map/{network}/{period}/health":       views.Health,
		"/": func(r *http.Request) (respond.Resource, error) {
			return respond.Resource{}, respond.NotFoundf("there is nothing at %s", r.URL.Path)
		},
	} {
		mux.Handle(pattern, respond.Handler(endpoint, layers.Bodies))
	}
	return allowOrigins(Guard(mux, opt), opt.CORS)
}

// WriteReport writes the map page with the layers inside it: one file that
// opens from disk and loads nothing.
func WriteReport(w io.Writer, network string, layers ...*pipeline.Layer) error {
	return page.WriteReport(w, network, layers...)
}
