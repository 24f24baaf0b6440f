package config

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/pipeline"
)

// BindVariables defines the flags that override what is inferred about a variable.
func BindVariables(flags *pflag.FlagSet, s *pipeline.Settings) {
	flags.Var(&byVariable[pipeline.Kind]{&s.Kinds, "rain=amount", parseText[pipeline.Kind], formatText[pipeline.Kind]},
		"kind", "a variable's kind, as `VARIABLE=KIND`: level, amount or direction (default: from its name and values)")
	flags.Var(&byVariable[pipeline.Limits]{&s.Limits, "tmax=-40:50", parseLimits, formatLimits},
		"limits", "values outside `VARIABLE=MIN:MAX` are impossible; either may be left out")
	flags.Var(&byVariable[string]{&s.NotAbove, "tmin=tmax", parseText[string], formatText[string]},
		"not-above", "a `VARIABLE=OTHER` that it may not exceed, such as dew_point=temperature")
}

// byVariable is a flag that takes a list of VARIABLE=SETTING, and may be repeated.
type byVariable[T any] struct {
	settings *map[string]T
	example  string
	parse    func(string) (T, error)
	format   func(T) string
}

func (b *byVariable[T]) Type() string   { return "LIST" }
func (b *byVariable[T]) String() string { return strings.Join(b.GetSlice(), ",") }

func (b *byVariable[T]) Set(list string) error {
	for item := range strings.SplitSeq(list, ",") {
		if err := b.Append(item); err != nil {
			return err
		}
	}
	return nil
}

func (b *byVariable[T]) Append(item string) error {
	name, text, found := strings.Cut(item, "=")
	name = strings.TrimSpace(name)
	setting, err := b.parse(strings.TrimSpace(text))
	if !found || name == "" || err != nil {
		return fmt.Errorf("%q is not like %s", item, b.example)
	}
	if *b.settings == nil {
		*b.settings = map[string]T{}
	}
	(*b.settings)[name] = setting
	return nil
}

func (b *byVariable[T]) Replace(items []string) error {
	*b.settings = nil
	for _, item := range items {
		if err := b.Append(item); err != nil {
			return err
		}
	}
	return nil
}

func (b *byVariable[T]) GetSlice() (items []string) {
	for _, name := range slices.Sorted(maps.Keys(*b.settings)) {
		items = append(items, name+"="+b.format((*b.settings)[name]))
	}
	return items
}

func parseText[T ~string](text string) (T, error) { return T(text), nil }
func formatText[T ~string](text T) string         { return string(text) }

func parseLimits(text string) (limits pipeline.Limits, err error) {
	low, high, found := strings.Cut(text, ":")
	if !found {
		return limits, strconv.ErrSyntax
	}
	limits.Min, err = parseLimit(low)
	if err == nil {
		limits.Max, err = parseLimit(high)
	}
	return limits, err
}

func parseLimit(text string) (*float64, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	limit, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return &limit, err
}

func formatLimits(limits pipeline.Limits) string {
	var texts [2]string
	for i, limit := range []*float64{limits.Min, limits.Max} {
		if limit != nil {
			texts[i] = strconv.FormatFloat(*limit, 'g', -1, 64)
		}
	}
	return texts[0] + ":" + texts[1]
}
