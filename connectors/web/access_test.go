package web

import (
	"encoding/base64"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestToken(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{Token: "sesame", CORS: []string{"*"}})
	basic := func(credentials string) string {
		return "Basic " + base64.StdEncoding.EncodeToString([]byte(credentials))
	}
	targets := []string{"/", "/?f=html", "/api", "/conformance", "/collections", stationItems, stationItems + "/s20",
		"/layers", latestGeoJSON, "/map/alps/latest", "/map/alps/latest/history?station=s20"}

	refusal := ask(handler, "/nowhere").Body.String()
	for _, target := range targets {
		for _, wrong := range []string{"", "sesame", "Bearer", "Bearer sesam", "Bearer sesame2", "Token sesame", basic("sesame:")} {
			if response := ask(handler, target, "Authorization", wrong); response.Code != http.StatusUnauthorized || response.Body.String() != refusal {
				t.Errorf("%s with %q: status %d, %s", target, wrong, response.Code, response.Body)
			}
		}
	}
	if catalog.opened > 0 {
		t.Error("a refused request reached the catalog")
	}
	for _, target := range targets {
		for _, right := range []string{"Bearer sesame", "bearer sesame", basic("anyone:sesame")} {
			if response := ask(handler, target, "Authorization", right); response.Code != http.StatusOK {
				t.Errorf("%s with %q: status %d", target, right, response.Code)
			}
		}
	}
}

func TestCORS(t *testing.T) {
	const friend = "https://maps.example.org"
	for _, c := range []struct {
		allowed      []string
		origin, want string
	}{
		{nil, friend, ""},
		{[]string{friend}, friend, friend},
		{[]string{friend}, friend + ".example.com", ""},
		{[]string{"*"}, friend, "*"},
	} {
		handler := Handler(new(memoryCatalog), Options{Token: "sesame", CORS: c.allowed})
		preflight := askWith(handler, http.MethodOptions, "/layers", "Origin", c.origin, "Access-Control-Request-Method", "GET")
		if passed := preflight.Code == http.StatusNoContent; passed != (c.want != "") {
			t.Errorf("%+v: the preflight has status %d", c, preflight.Code)
		}
		response := ask(handler, "/layers", "Origin", c.origin, "Authorization", "Bearer sesame")
		if got := response.Header().Get("Access-Control-Allow-Origin"); got != c.want {
			t.Errorf("%+v: allows %q", c, got)
		}
	}
}

func TestFlags(t *testing.T) {
	parse := func(args ...string) (opt Options, err error) {
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		flags.SetOutput(io.Discard)
		opt.Bind(flags)
		err = flags.Parse(args)
		return opt, err
	}
	opt, err := parse("--cors=https://A.example.org/,http://localhost:3000", "--cors=*", "--tiles=https://tiles.example.org/{z}/{x}/{y}.png?key=1")
	if err != nil || strings.Join(opt.CORS, " ") != "https://a.example.org http://localhost:3000 *" {
		t.Errorf("origins %q, %v", opt.CORS, err)
	}
	if policy := ask(Handler(new(memoryCatalog), opt), "/?f=html").Header().Get("Content-Security-Policy"); !strings.Contains(policy, "img-src data: https://tiles.example.org;") {
		t.Errorf("the policy is %s", policy)
	}
	for _, bad := range []string{
		"--cors=example.org", "--cors=https://example.org/map",
		"--tiles=https://example.org/tile.png", "--tiles=file:///{z}/{x}/{y}", "--tiles=https://{s}.example.org/{z}/{x}/{y}",
	} {
		if _, err := parse(bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
