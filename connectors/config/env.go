package config

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// FromEnv sets each flag that the command line left alone from its variable:
// GEOSTRAY_MIN_SIZE for --min-size.
func FromEnv(flags *pflag.FlagSet) error {
	var problems []error
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "GEOSTRAY_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := os.Getenv(name)
		if value == "" || flag.Changed {
			return
		}
		if err := flags.Set(flag.Name, value); err != nil {
			problems = append(problems, InvalidError{fmt.Errorf("%s: %w", name, err)})
		}
	})
	return errors.Join(problems...)
}
