package broker

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"
)

// defaultPrefix starts every subject unless [Options] name another.
const defaultPrefix = "geostray"

// Options say how to reach a NATS server.
type Options struct {
	URL    string // one or several, separated by commas
	Prefix string
	Domain string // of JetStream, if it lies behind a leaf node

	Creds, Token, User, Password string
	CA, Cert, Key                string // PEM files
}

// Bind defines the options as flags.
func (o *Options) Bind(flags *pflag.FlagSet, defaultURL string) {
	flags.StringVar(&o.URL, "nats", defaultURL, "NATS server `URL`, or several separated by commas")
	flags.StringVar(&o.Prefix, "prefix", defaultPrefix, "first part of every subject and stream `NAME`")
	flags.StringVar(&o.Domain, "nats-domain", "", "JetStream domain `NAME`, as behind a leaf node")
	flags.StringVar(&o.Creds, "nats-creds", "", "NATS credentials `FILE`")
	flags.StringVar(&o.Token, "nats-token", "", "NATS `TOKEN`; safer as GEOSTRAY_NATS_TOKEN")
	flags.StringVar(&o.User, "nats-user", "", "NATS user `NAME`")
	flags.StringVar(&o.Password, "nats-password", "", "its `PASSWORD`; safer as GEOSTRAY_NATS_PASSWORD")
	flags.StringVar(&o.CA, "nats-ca", "", "`FILE` of the authority that signed the server's certificate")
	flags.StringVar(&o.Cert, "nats-cert", "", "TLS certificate `FILE` to present")
	flags.StringVar(&o.Key, "nats-key", "", "its private key `FILE`")
}

var validPrefix = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+)*$`) })

// Validate reports options that cannot work, without repeating any secret.
func (o Options) Validate() error {
	switch {
	case !validPrefix().MatchString(o.Prefix):
		return fmt.Errorf("prefix %q must be letters, digits, - and _, in parts joined by dots", o.Prefix)
	case strings.ContainsFunc(o.Domain, func(r rune) bool { return r <= ' ' || strings.ContainsRune(".*>", r) }):
		return fmt.Errorf("nats-domain %q cannot hold a space, a dot, * or >", o.Domain)
	case (o.User == "") != (o.Password == ""):
		return errors.New("nats-user and nats-password go together")
	case (o.Cert == "") != (o.Key == ""):
		return errors.New("nats-cert and nats-key go together")
	case o.Token != "" && o.User != "":
		return errors.New("give nats-token or nats-user, not both")
	}
	_, err := o.servers()
	return err
}

// servers parses the URLs, which may hold secrets.
func (o Options) servers() ([]*url.URL, error) {
	var servers []*url.URL
	for server := range strings.FieldsFuncSeq(o.URL, func(r rune) bool { return r == ',' }) {
		server = strings.TrimSpace(server)
		if !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		parsed, err := url.Parse(server)
		// An @ past the host shows that an unescaped secret has been taken for the host.
		if err != nil || parsed.Host == "" || strings.Contains(parsed.Path+parsed.RawQuery+parsed.Fragment, "@") {
			return nil, errors.New("nats is not a URL such as nats://host:4222; in a password, write special characters as %XX")
		}
		servers = append(servers, parsed)
	}
	return servers, nil
}

// inbox takes a user's replies under _INBOX.USER, so that permissions can keep
// users from reading each other's.
func inbox(user string) string {
	if !validPrefix().MatchString(user) {
		return "_INBOX"
	}
	return "_INBOX." + user
}

func (o Options) credentials() []nats.Option {
	var options []nats.Option
	if o.Creds != "" {
		options = append(options, nats.UserCredentials(o.Creds))
	}
	if o.Token != "" {
		options = append(options, nats.Token(o.Token))
	}
	if o.User != "" {
		options = append(options, nats.UserInfo(o.User, o.Password))
	}
	if o.CA != "" {
		options = append(options, nats.RootCAs(o.CA))
	}
	if o.Cert != "" {
		options = append(options, nats.ClientCert(o.Cert, o.Key))
	}
	return options
}
