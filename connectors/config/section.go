package config

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// section maps the names of settings to their values.
type section map[string]setting

type setting struct {
	place  string // where it was written, for messages
	values []string
	isList bool
}

// layoutKeys exclude each other, so a section that sets one replaces all of them.
var layoutKeys = []string{"polygons", "grid", "grid-lon", "grid-lat", "group-by"}

// under returns s overridden by top.
func (s section) under(top section) section {
	merged := section{}
	maps.Copy(merged, s)
	if slices.ContainsFunc(layoutKeys, func(key string) bool { _, ok := top[key]; return ok }) {
		maps.DeleteFunc(merged, func(key string, _ setting) bool { return slices.Contains(layoutKeys, key) })
	}
	maps.Copy(merged, top)
	return merged
}

// relativeTo returns s with the input files that it names looked up from dir.
func (s section) relativeTo(dir string) section {
	resolved := maps.Clone(s)
	for key, value := range s {
		if len(value.values) != 1 {
			continue
		}
		path := value.values[0]
		isPath := key == "polygons" || key == "stations" || key == "weights" && namesWeightsFile(path)
		if isPath && path != "" && !filepath.IsAbs(path) {
			resolved[key] = setting{place: value.place, values: []string{filepath.Join(dir, path)}}
		}
	}
	return resolved
}

func (s section) job() (*Job, error) {
	job := NewJob()
	flags := jobFlags(job)
	for _, key := range slices.Sorted(maps.Keys(s)) {
		if flags.Lookup(key) == nil {
			return nil, unknownKey(key, s[key], flags)
		}
		if err := s[key].set(flags, key); err != nil {
			return nil, err
		}
	}
	return job, job.Load()
}

// fill sets those of a command's own flags that are still unset.
func (s section) fill(flags *pflag.FlagSet) error {
	if err := s.refuseJobKeys(); err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(s)) {
		flag := flags.Lookup(key)
		switch {
		case flag == nil || key == "config" || key == "help":
			return unknownKey(key, s[key], flags)
		case flag.Changed:
			continue
		}
		if err := s[key].set(flags, key); err != nil {
			return err
		}
	}
	return nil
}

func (s section) refuseJobKeys() error {
	ofJobs := jobFlags(NewJob())
	for _, key := range slices.Sorted(maps.Keys(s)) {
		if ofJobs.Lookup(key) != nil {
			return InvalidError{fmt.Errorf("%s: %s belongs under defaults: or under a network", s[key].place, key)}
		}
	}
	return nil
}

func (s setting) set(flags *pflag.FlagSet, key string) (err error) {
	if len(s.values) == 0 {
		return nil // an empty value stands for the built-in default
	}
	flag := flags.Lookup(key)
	if list, ok := flag.Value.(pflag.SliceValue); ok && s.isList {
		flag.Changed, err = true, list.Replace(s.values)
	} else {
		err = flags.Set(key, strings.Join(s.values, ","))
	}
	if notNumber, ok := errors.AsType[*strconv.NumError](err); ok {
		err = fmt.Errorf("%s cannot be %q: it takes a value like %s", key, notNumber.Num, flag.DefValue)
	}
	if err != nil {
		return InvalidError{fmt.Errorf("%s: %w", s.place, err)}
	}
	return nil
}

func unknownKey(key string, value setting, flags *pflag.FlagSet) error {
	hint := ""
	if usual := strings.ToLower(strings.ReplaceAll(key, "_", "-")); usual != key && flags.Lookup(usual) != nil {
		hint = "; write " + usual
	}
	return InvalidError{fmt.Errorf("%s: unknown setting %q%s", value.place, key, hint)}
}
