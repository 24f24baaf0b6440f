package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("review", newReviewCommand) }

const reviewUndo = "undo"

func newReviewCommand() *cobra.Command {
	return newGroup("review", "Say that a station's values are right or wrong",
		newVerdictCommand(pipeline.ReviewAccept, "Say that values are right: they are no suspects, and count as history",
			`  geostray review accept --network alps --station 05026001 --variable tmax --period 2024-07 --note "foehn" --wait
  geostray review accept --network alps --station 05026001 --from 2024-05 --note "moved to the airfield"`),
		newVerdictCommand(pipeline.ReviewReject, "Say that values are wrong: they are suspects, and stay out of the history",
			`  geostray review reject --network alps --station 05026001 --variable precip --period 2024-07 --wait`),
		newVerdictCommand(reviewUndo, "Set a review aside",
			`  geostray review undo --network alps --station 05026001 --period 2024-07 --wait`),
		newReviewListCommand())
}

type verdictCommand struct {
	client
	cmd          *cobra.Command
	review       worker.Review
	period, from string
	wait         bool
}

func newVerdictCommand(verdict, short, example string) *cobra.Command {
	v := &verdictCommand{cmd: &cobra.Command{
		Use:     verdict + " --network NAME --station ID (--period PERIOD | --from PERIOD)",
		Short:   short,
		Long:    short + ".\n\nThe workers then recompute the period's layer and the later ones, and the alerts follow.",
		Example: example,
		Args:    cobra.NoArgs,
	}}
	v.review.Verdict = verdict
	flags := v.cmd.Flags()
	flags.StringVar(&v.review.Network, "network", "", "the network's `NAME`")
	flags.StringVar(&v.review.Station, "station", "", "the station's `ID`")
	flags.StringVar(&v.review.Variable, "variable", "", "only the variable of this `NAME` (default: all)")
	flags.StringVar(&v.period, "period", "", "the values of this `PERIOD`")
	flags.StringVar(&v.from, "from", "", "the values of this `PERIOD` and all later ones")
	flags.StringVar(&v.review.Note, "note", "", "a `TEXT` to keep with the review")
	flags.BoolVar(&v.wait, "wait", false, "return once the layers and the alerts have followed")
	v.bind(v.cmd, v.check, v.run)
	return v.cmd
}

func (v *verdictCommand) check([]string) error {
	if err := requireNetwork(v.review.Network, v.period, v.from); err != nil {
		return err
	}
	switch {
	case v.review.Station == "":
		return usagef("name the station with --station")
	case (v.period == "") == (v.from == ""):
		return usagef("give either --period, for one period, or --from, for a lasting change")
	}
	v.review.Period, v.review.Onward = pipeline.Period(cmp.Or(v.period, v.from)), v.from != ""
	return nil
}

func (v *verdictCommand) run(ctx context.Context) error {
	all, err := v.catalog.Layers(ctx)
	if err != nil {
		return err
	}
	var layers []worker.Listing // of the review's network and kind of period
	var affected []worker.Key
	for _, layer := range all {
		if layer.Network == v.review.Network && len(layer.Period) == len(v.review.Period) {
			layers = append(layers, layer)
			if layer.Period >= v.review.Period {
				affected = append(affected, layer.Key())
			}
		}
	}
	if v.review.Verdict == reviewUndo {
		err = v.catalog.UndoReview(ctx, v.review)
	} else {
		err = cmp.Or(knownNetwork(v.review.Network, all), v.lookUp(ctx, layers))
		if err == nil {
			v.review.Time = time.Now().UTC()
			err = v.catalog.Review(ctx, v.review)
		}
	}
	if err != nil {
		return err
	}
	return v.followUp(ctx, v.cmd, affected, v.wait, all)
}

// lookUp makes sure that the station has values to review, and notes those of the review's own period.
// A review with --from may also begin in a period for which the station has none.
func (v *verdictCommand) lookUp(ctx context.Context, layers []worker.Listing) error {
	r := &v.review
	first, found := slices.BinarySearchFunc(layers, r.Period, func(l worker.Listing, p pipeline.Period) int { return cmp.Compare(l.Period, p) })
	switch {
	case r.Onward && len(layers) > 0:
		layers = layers[min(first, len(layers)-1):]
	case found:
		layers = layers[first : first+1]
	default:
		return fmt.Errorf("network %s has no layer for %s", r.Network, r.Period)
	}
	problem := fmt.Errorf("network %s has no station %q in %s", r.Network, r.Station, layers[0].Period)
	for _, layer := range layers {
		stations, err := v.fetchStations(ctx, layer)
		if err != nil {
			return err
		}
		station := stations.Station(r.Station)
		if station == nil {
			continue
		}
		readings := station.Readings(r.Variable)
		if len(readings) > 0 {
			if r.Variable != "" {
				r.Variable = slices.Sorted(maps.Keys(readings))[0] // as the network spells it
			}
			if layer.Period == r.Period {
				r.Values = readings
			}
			return nil
		}
		problem = fmt.Errorf("station %q has no %s in %s; it has values of %q", r.Station, cmp.Or(r.Variable, "value"), layer.Period, slices.Sorted(maps.Keys(station.Readings(""))))
	}
	return problem
}

// listedReview is a line of review list.
type listedReview struct {
	worker.Review
	Lapsed bool `json:"lapsed,omitempty"` // a value that was reviewed has since been corrected
}

type reviewListCommand struct {
	client
	cmd              *cobra.Command
	network, station string
}

func newReviewListCommand() *cobra.Command {
	l := &reviewListCommand{cmd: &cobra.Command{
		Use:   "list",
		Short: "List the reviews, oldest first",
		Long:  "List the reviews, oldest first. With --json, the list is what 'detect --reviews' takes.",
		Example: `  geostray review list --network alps
  geostray review list --network alps --json > reviews.json`,
		Args: cobra.NoArgs,
	}}
	l.cmd.Flags().StringVar(&l.network, "network", "", "list only the network of this `NAME`")
	l.cmd.Flags().StringVar(&l.station, "station", "", "list only the station of this `ID`")
	l.bind(l.cmd, func([]string) error { return checkSelection(l.network) }, l.list)
	return l.cmd
}

func (l *reviewListCommand) list(ctx context.Context) error {
	reviews, err := l.catalog.Reviews(ctx)
	if err != nil {
		return err
	}
	var listed []listedReview
	for _, review := range reviews {
		if (l.network == "" || review.Network == l.network) && (l.station == "" || review.Station == l.station) {
			listed = append(listed, listedReview{Review: review})
		}
	}
	if err := l.markLapsed(ctx, listed); err != nil {
		return err
	}
	return printRows(l.cmd.OutOrStdout(), l.json, listed, "NETWORK STATION VARIABLE PERIOD VERDICT REVIEWED NOTE", func(r listedReview) []any {
		period, verdict := string(r.Period), r.Verdict
		if r.Onward {
			period = "from " + period
		}
		if r.Lapsed {
			verdict += " (lapsed)"
		}
		return []any{r.Network, r.Station, cmp.Or(r.Variable, "all"), period, verdict, r.Time.Format(time.RFC3339), r.Note}
	})
}

// markLapsed compares the reviewed values with the current layers, each of which it fetches once.
func (l *reviewListCommand) markLapsed(ctx context.Context, listed []listedReview) error {
	layers, err := l.catalog.Layers(ctx)
	if err != nil {
		return err
	}
	byPeriod := map[worker.Key][]*listedReview{}
	for i, r := range listed {
		key := worker.Key{Network: r.Network, Period: r.Period}
		byPeriod[key] = append(byPeriod[key], &listed[i])
	}
	for _, layer := range layers {
		reviews := byPeriod[layer.Key()]
		if len(reviews) == 0 {
			continue
		}
		stations, err := l.fetchStations(ctx, layer)
		if err != nil {
			return err
		}
		for _, r := range reviews {
			station := stations.Station(r.Station)
			r.Lapsed = !r.Onward && station != nil && !station.Reports(r.Values)
		}
	}
	return nil
}
