package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/layerfile"
)

func init() { register("history", newHistoryCommand) }

type historyCommand struct {
	client
	cmd     *cobra.Command
	periods periodRange
	station string
}

func newHistoryCommand() *cobra.Command {
	h := &historyCommand{cmd: &cobra.Command{
		Use:   "history --network NAME --station ID",
		Short: "Show one station's values, expected values and flags",
		Example: `  geostray history --network alps --station 05026001
  geostray history --network alps --station 05026001 --from 2024 --json`,
		Args: cobra.NoArgs,
	}}
	h.cmd.Flags().StringVar(&h.station, "station", "", "the station's `ID`")
	h.periods.bind(h.cmd.Flags())
	h.bind(h.cmd, h.check, h.run)
	return h.cmd
}

func (h *historyCommand) check([]string) error {
	if h.periods.network != "" && h.station == "" {
		return usagef("name the station with --station")
	}
	return h.periods.check()
}

func (h *historyCommand) run(ctx context.Context) error {
	layers, err := h.layersIn(ctx, h.periods)
	if err != nil {
		return err
	}
	var history []*layerfile.Station
	for _, layer := range layers {
		stations, err := h.fetchStations(ctx, layer)
		if err != nil {
			return err
		}
		if station := stations.Station(h.station); station != nil {
			history = append(history, station)
		}
	}
	if len(history) == 0 {
		return fmt.Errorf("no layer of network %s from %s to %s has a station %q", h.periods.network, layers[0].Period, layers[len(layers)-1].Period, h.station)
	}
	if h.json {
		return printIndented(h.cmd.OutOrStdout(), history)
	}
	const header = "PERIOD STATUS VARIABLE VALUE EXPECTED FLAG REASON REVIEW"
	return printRows(h.cmd.OutOrStdout(), false, historyRows(history), header, func(row []any) []any { return row })
}

// historyRows has a row for each period and variable. The reason stands beside the values that are flagged, or else beside all.
func historyRows(history []*layerfile.Station) (rows [][]any) {
	const expectedDigits = 4
	for _, s := range history {
		flagged := func(v layerfile.StationValue) bool { return v.Flag == "suspect" || v.Flag == "impossible" }
		for _, v := range s.Values {
			reason := s.Reason
			if !flagged(v) && slices.ContainsFunc(s.Values, flagged) {
				reason = ""
			}
			rows = append(rows, []any{s.Period, s.Status, v.Variable, formatKnown(v.Value, -1), formatKnown(v.Expected, expectedDigits), v.Flag, reason, s.Review})
		}
	}
	return rows
}

// formatKnown rounds to so many significant digits, or not at all for -1.
func formatKnown(value *float64, digits int) string {
	if value == nil {
		return ""
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(*value, 'g', digits, 64), 64) // it has just been formatted
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
