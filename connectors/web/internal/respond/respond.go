// Package respond turns results and errors into HTTP responses, with ETags, ranges and gzip.
package respond

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/geostray/geostray/connectors/web/internal/cache"
)

// The media types of the answers.
const (
	MediaJSON       = "application/json"
	MediaGeoJSON    = "application/geo+json"
	MediaSchema     = "application/schema+json"
	MediaOpenAPI    = "application/vnd.oai.openapi+json;version=3.0"
	MediaHTML       = "text/html"
	MediaCSV        = "text/csv"
	MediaGeoPackage = "application/geopackage+sqlite3"
	MediaQML        = "application/x-qgis-layer-settings"
)

// Endpoint answers GET and HEAD. An error that is no [Problem] comes from the
// catalog: it is logged, and the client gets a 503.
type Endpoint func(r *http.Request) (Resource, error)

// Handler serves an endpoint, and keeps its compressed answers in bodies.
func Handler(endpoint Endpoint, bodies *cache.Cache[[]byte]) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			(&Problem{http.StatusMethodNotAllowed, "this server is read-only"}).Write(w)
			return
		}
		resource, err := endpoint(r)
		if err == nil {
			err = resource.send(w, r, bodies)
		}
		var problem *Problem
		switch {
		case err == nil || r.Context().Err() != nil:
		case errors.As(err, &problem):
			problem.Write(w)
		default:
			slog.Error("cannot answer a request", "path", r.URL.Path, "error", err)
			(&Problem{http.StatusServiceUnavailable, "the layers cannot be read just now; the server's log says why"}).Write(w)
		}
	}
}

// Problem is an error meant for the client.
type Problem struct {
	Status      int
	Description string
}

// BadParameterf returns a 400 that names a parameter.
func BadParameterf(name, format string, args ...any) error {
	return &Problem{http.StatusBadRequest, "parameter " + name + ": " + fmt.Sprintf(format, args...)}
}

// NotFoundf returns a 404.
func NotFoundf(format string, args ...any) error {
	return &Problem{http.StatusNotFound, fmt.Sprintf(format, args...)}
}

func (p *Problem) Error() string { return p.Description }

// Write sends the problem as an exception of OGC API Features.
func (p *Problem) Write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", MediaJSON)
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(map[string]string{ // fails only if the client has left
		"code":        strings.ReplaceAll(http.StatusText(p.Status), " ", ""),
		"description": p.Description,
	})
}

// Resource is an answer whose body is made only if the client lacks it.
type Resource struct {
	MediaType string
	Digest    string      // changes whenever the body does
	Filename  string      // to save it under, if it is a download
	Header    http.Header // further headers
	Body      func() ([]byte, error)
}

func (res Resource) send(w http.ResponseWriter, r *http.Request, bodies *cache.Cache[[]byte]) error {
	// A range always addresses the plain bytes, and Parquet is compressed within.
	zipped := acceptsGzip(r) && r.Header.Get("Range") == "" && !strings.Contains(res.MediaType, "parquet")
	tag, load := res.Digest, res.Body
	if zipped {
		tag += "-gzip"
		load = func() ([]byte, error) {
			return bodies.Get(tag, func() ([]byte, error) { return compress(res.Body) })
		}
	}
	etag, body := `"`+tag+`"`, []byte(nil)
	unchanged := strings.Contains(r.Header.Get("If-None-Match"), etag)
	if !unchanged {
		var err error
		body, err = load()
		if err != nil {
			return err
		}
	}
	header := w.Header()
	for name, values := range res.Header {
		header[name] = append(header[name], values...)
	}
	header.Set("ETag", etag)
	header.Set("Cache-Control", "no-cache") // any period can be reissued
	header.Add("Vary", "Accept-Encoding")
	if unchanged {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	header.Set("Content-Type", res.MediaType)
	if res.Filename != "" {
		header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": res.Filename}))
	}
	if zipped {
		header.Set("Content-Encoding", "gzip")
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
	return nil
}

// Bytes returns a resource whose body is at hand.
func Bytes(mediaType string, body []byte) Resource {
	return Resource{MediaType: mediaType, Digest: Digest(body), Body: func() ([]byte, error) { return body, nil }}
}

// JSON returns a document as a resource.
func JSON(mediaType string, document any) (Resource, error) {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false) // keeps the & of links readable
	err := encoder.Encode(document)
	return Bytes(mediaType, body.Bytes()), err
}

// Digest returns the SHA-256 of data, in hexadecimal.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func acceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		name, weight, weighted := strings.Cut(strings.ReplaceAll(coding, " ", ""), ";q=")
		if strings.EqualFold(name, "gzip") {
			quality, _ := strconv.ParseFloat(weight, 64)
			return !weighted || quality > 0
		}
	}
	return false
}

func compress(load func() ([]byte, error)) ([]byte, error) {
	plain, err := load()
	if err != nil {
		return nil, err
	}
	var zipped bytes.Buffer
	out := gzip.NewWriter(&zipped)
	_, err = out.Write(plain)
	err = errors.Join(err, out.Close())
	return zipped.Bytes(), err
}

// BaseURL returns the address under which the client sees this server, without
// a closing slash. A reverse proxy states it in the X-Forwarded headers.
func BaseURL(r *http.Request) string {
	forwarded := func(name, otherwise string) string {
		if first, _, _ := strings.Cut(r.Header.Get("X-Forwarded-"+name), ","); first != "" {
			return strings.TrimSpace(first)
		}
		return otherwise
	}
	scheme := "http"
	if r.TLS != nil || forwarded("Proto", "") == "https" {
		scheme = "https"
	}
	return scheme + "://" + forwarded("Host", r.Host) + strings.TrimSuffix(forwarded("Prefix", ""), "/")
}
