package webhook

import (
	"encoding/base64"
	"errors"
	"net/url"
	"strings"

	"github.com/spf13/pflag"
)

// Options say where to post. Both may hold secrets, so no error repeats them.
type Options struct {
	URL    string // empty for no webhook
	Secret string // empty for no signature
}

// Bind defines the options as flags.
func (o *Options) Bind(flags *pflag.FlagSet) {
	flags.StringVar(&o.URL, "webhook", "", "post each alert and failure to this `URL`; safer as GEOSTRAY_WEBHOOK")
	flags.StringVar(&o.Secret, "webhook-secret", "", "sign each post with this `SECRET`; safer as GEOSTRAY_WEBHOOK_SECRET")
}

// Validate reports options that cannot work.
func (o Options) Validate() error {
	if o.URL == "" {
		if o.Secret != "" {
			return errors.New("webhook-secret needs a webhook")
		}
		return nil
	}
	_, urlErr := o.host()
	_, keyErr := o.key()
	return errors.Join(urlErr, keyErr)
}

// host returns the only part of the URL that may be logged.
func (o Options) host() (string, error) {
	parsed, err := url.Parse(o.URL)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return "", errors.New("webhook is not a URL such as https://example.org/alerts; in a password, write special characters as %XX")
	}
	return parsed.Host, nil
}

// key returns the bytes to sign with. Standard Webhooks writes them as whsec_ and
// base64. Any other secret is used as it is.
func (o Options) key() ([]byte, error) {
	encoded, standard := strings.CutPrefix(o.Secret, "whsec_")
	if !standard {
		return []byte(o.Secret), nil
	}
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil || len(key) == 0 {
		return nil, errors.New("a webhook-secret that starts with whsec_ must go on in base64")
	}
	return key, nil
}
