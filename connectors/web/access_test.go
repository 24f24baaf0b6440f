package web

import (
	"encoding/base64"
	"io"
	"log/slog"
	"net/http"
	"os"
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
		"/layers", latestGeoJSON, "/map/alps/latest", "/map/alps/latest/health", "/layers/alps/latest/layer.gpkg", "/map/alps/latest/history?station=s20"}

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

func TestEmptyTokenIsWarnedOf(t *testing.T) {
	const variable = "GEOSTRAY_HTTP_TOKEN"
	defer slog.SetDefault(slog.Default())
	for name, c := range map[string]struct {
		args                  []string
		emptyVariable, warned bool
	}{
		"not set":                     {},
		"empty flag":                  {args: []string{"--http-token="}, warned: true},
		"empty variable":              {emptyVariable: true, warned: true},
		"flag over an empty variable": {args: []string{"--http-token=sesame"}, emptyVariable: true},
	} {
		t.Setenv(variable, "")
		if !c.emptyVariable {
			os.Unsetenv(variable)
		}
		var opt Options
		flags := pflag.NewFlagSet("", pflag.ContinueOnError)
		opt.Bind(flags)
		if err := flags.Parse(c.args); err != nil {
			t.Fatal(err)
		}
		var logged strings.Builder
		slog.SetDefault(slog.New(slog.NewTextHandler(&logged, nil)))
		Handler(new(memoryCatalog), opt)
		if strings.Contains(logged.String(), `level=WARN msg="http-token`) != c.warned {
			t.Errorf("%s: the log has %q", name, &logged)
		}
	}
}
