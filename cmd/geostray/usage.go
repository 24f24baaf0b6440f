package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// explainMistakes replaces cobra's words for a wrong command line.
func explainMistakes(root *cobra.Command) {
	root.SetFlagErrorFunc(suggestFlag)
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch {
		case cmd.Name() == "help":
			cmd.Args = knownTopic
		case cmd.HasSubCommands():
			cmd.Args = knownCommand
		case strings.Contains(cmd.Use, " FILE..."):
			cmd.Args = someFile
		}
	}
}

func someFile(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("%s needs a FILE to read, or - for standard input", cmd.Name())
	}
	return nil
}

func knownTopic(help *cobra.Command, args []string) error {
	cmd, rest, _ := help.Root().Find(args) // it fails only over the rest
	return knownCommand(cmd, rest)
}

// knownCommand refuses the arguments that are left once cobra has found no further subcommand.
func knownCommand(cmd *cobra.Command, rest []string) error {
	if len(rest) == 0 {
		return nil
	}
	var names []string
	for _, member := range cmd.Commands() {
		names = append(names, member.Name())
	}
	return fmt.Errorf("unknown command %q for %q%s", rest[0], cmd.CommandPath(), didYouMean("", rest[0], names))
}

func suggestFlag(cmd *cobra.Command, err error) error {
	if rest := cmd.Flags().Args(); cmd.HasSubCommands() && len(rest) > 0 {
		return knownCommand(cmd, rest) // the flag was meant for a mistyped subcommand
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			names = append(names, flag.Name)
		}
	})
	return fmt.Errorf("%w%s", err, didYouMean("--", unknown.GetSpecifiedName(), names))
}

// didYouMean offers the names that typed starts, extends or nearly spells, if there are any.
func didYouMean(dashes, typed string, names []string) string {
	const maxEdits, minStem = 2, 3
	var speller cobra.Command // cobra compares spellings only among commands
	for _, name := range names {
		candidate := &cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}}
		if len(name) >= minStem && strings.HasPrefix(typed, name) {
			candidate.SuggestFor = []string{typed}
		}
		speller.AddCommand(candidate)
	}
	for edits := range min(maxEdits, len(typed)-1) + 1 {
		speller.SuggestionsMinimumDistance = edits
		if near := slices.Compact(speller.SuggestionsFor(typed)); len(near) > 0 {
			return "; did you mean " + dashes + strings.Join(near, " or "+dashes) + "?"
		}
	}
	return ""
}
