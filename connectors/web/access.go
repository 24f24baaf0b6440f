package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
)

// Guard lets only those requests reach next that carry the token, if one is
// set. Browsers and some GIS tools cannot send a bearer token, so it also
// counts as the password of Basic authentication, under any user name.
func Guard(next http.Handler, opt Options) http.Handler {
	if opt.Token == "" {
		return next
	}
	want := sha256.Sum256([]byte(opt.Token)) // comparing digests takes the same time for tokens of any length
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := sha256.Sum256([]byte(tokenOf(r))); subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Add("WWW-Authenticate", `Bearer realm="geostray"`)
		w.Header().Add("WWW-Authenticate", `Basic realm="geostray", charset="UTF-8"`)
		(&respond.Problem{Status: http.StatusUnauthorized, Description: "send the token as Authorization: Bearer TOKEN, or as the password"}).Write(w)
	})
}

func tokenOf(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// allowOrigins answers for CORS. It runs before [Guard], because a browser
// never sends the token with a preflight.
func allowOrigins(next http.Handler, origins []string) http.Handler {
	if len(origins) == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header, origin := w.Header(), r.Header.Get("Origin")
		header.Add("Vary", "Origin")
		if slices.Contains(origins, "*") {
			origin = "*"
		}
		if !slices.Contains(origins, origin) {
			next.ServeHTTP(w, r)
			return
		}
		header.Set("Access-Control-Allow-Origin", origin)
		if r.Method == http.MethodOptions && r.Header.Get("Access-Control-Request-Method") != "" {
			header.Set("Access-Control-Allow-Methods", "GET, HEAD")
			header.Set("Access-Control-Allow-Headers", "Authorization, Range, If-Range, If-Match, If-None-Match")
			header.Set("Access-Control-Max-Age", "3600")
			w.WriteHeader(http.StatusNoContent)
			return
		}
		header.Set("Access-Control-Expose-Headers", "ETag, Accept-Ranges, Content-Range, Content-Disposition, Content-Crs, Link, OGC-NumberMatched")
		next.ServeHTTP(w, r)
	})
}
