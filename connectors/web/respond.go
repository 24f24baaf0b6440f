package web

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
)

const (
	mediaJSON    = "application/json"
	mediaGeoJSON = "application/geo+json"
	mediaSchema  = "application/schema+json"
	mediaOpenAPI = "application/vnd.oai.openapi+json;version=3.0"
	mediaHTML    = "text/html"
)

// endpoint answers GET and HEAD. An error that is no [problem] is the
// catalog's: it goes to the log, and the client is told to come back.
type endpoint func(w http.ResponseWriter, r *http.Request) error

func (serve endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		(&problem{http.StatusMethodNotAllowed, "this server is read-only"}).write(w)
		return
	}
	var refusal *problem
	switch err := serve(w, r); {
	case err == nil || r.Context().Err() != nil:
	case errors.As(err, &refusal):
		refusal.write(w)
	default:
		slog.Error("cannot answer a request", "path", r.URL.Path, "error", err)
		(&problem{http.StatusServiceUnavailable, "the layers cannot be read just now; the server's log says why"}).write(w)
	}
}

// problem is an error meant for the client.
type problem struct {
	status      int
	description string
}

func badParameterf(name, format string, args ...any) error {
	return &problem{http.StatusBadRequest, "parameter " + name + ": " + fmt.Sprintf(format, args...)}
}

func notFoundf(format string, args ...any) error {
	return &problem{http.StatusNotFound, fmt.Sprintf(format, args...)}
}

func (p *problem) Error() string { return p.description }

// write sends the problem as an exception of OGC API Features.
func (p *problem) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", mediaJSON)
	w.WriteHeader(p.status)
	_ = json.NewEncoder(w).Encode(map[string]string{ // fails only if the client has left
		"code":        strings.ReplaceAll(http.StatusText(p.status), " ", ""),
		"description": p.description,
	})
}

// resource is an answer whose body is made only if the client lacks it.
type resource struct {
	mediaType string
	digest    string // changes whenever the body does
	filename  string // to save it under, if it is a download
	body      func() ([]byte, error)
}

// send answers with a resource, honoring ETags, ranges and gzip.
func (s *server) send(w http.ResponseWriter, r *http.Request, res resource) error {
	// A range always addresses the plain bytes, and Parquet is compressed within.
	zipped := acceptsGzip(r) && r.Header.Get("Range") == "" && !strings.Contains(res.mediaType, "parquet")
	tag, load := res.digest, res.body
	if zipped {
		tag += "-gzip"
		load = func() ([]byte, error) {
			return s.store.bodies.get(tag, func() ([]byte, error) { return compress(res.body) })
		}
	}
	etag, body := `"`+tag+`"`, []byte(nil)
	unchanged := strings.Contains(r.Header.Get("If-None-Match"), etag)
	if !unchanged {
		var err error
		if body, err = load(); err != nil {
			return err
		}
	}
	header := w.Header()
	header.Set("ETag", etag)
	header.Set("Cache-Control", "no-cache") // any period can be reissued
	header.Add("Vary", "Accept-Encoding")
	if unchanged {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	header.Set("Content-Type", res.mediaType)
	if res.filename != "" {
		header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": res.filename}))
	}
	if zipped {
		header.Set("Content-Encoding", "gzip")
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
	return nil
}

func (s *server) sendBytes(w http.ResponseWriter, r *http.Request, mediaType string, body []byte) error {
	return s.send(w, r, resource{mediaType: mediaType, digest: digestOf(body), body: func() ([]byte, error) { return body, nil }})
}

func (s *server) sendJSON(w http.ResponseWriter, r *http.Request, mediaType string, document any) error {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false) // keeps the & of links readable
	if err := encoder.Encode(document); err != nil {
		return err
	}
	return s.sendBytes(w, r, mediaType, body.Bytes())
}

func digestOf(data []byte) string {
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

// baseURL returns the address under which the client sees this server, without
// a closing slash. A reverse proxy states it in the X-Forwarded headers.
func baseURL(r *http.Request) string {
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
