package worker

import (
	"fmt"
	"slices"

	"github.com/geostray/geostray/pipeline"
)

// The pipeline gives the notices that follow from the readings. A worker adds
// those that need the clock or the period's previous revision.

const (
	noticeFuturePeriod    = "future-period"
	noticeStationsMissing = "stations-missing"
	noticeIDsChanged      = "ids-changed"
)

// A reissue that lacks this share of the stations that it replaces, and at
// least this many, is more likely a piece of the period than a correction.
const (
	droppedShare = 0.2
	droppedLeast = 3
)

// droppedStations counts the stations that a reissue lacks, or returns 0 if they are too few for a notice.
func droppedStations(changes []change, before int) int {
	dropped := 0
	for _, change := range changes {
		if change.To == "" {
			dropped++
		}
	}
	if dropped < droppedLeast || float64(dropped) < droppedShare*float64(before) {
		return 0
	}
	return dropped
}

func noticesOf(e *entry, found []pipeline.Notice) []pipeline.Notice {
	notices := slices.Clone(found)
	for i := range notices {
		notices[i].Message = clip(notices[i].Message)
	}
	if e.Dropped > 0 && !lacksStations(notices) {
		notices = append(notices, pipeline.Notice{Code: noticeStationsMissing, Message: fmt.Sprintf(
			"This batch lacks %d stations of the one that it replaced. If it is a piece of the period, "+
				"take it out with 'geostray withdraw --network %s --period %s --batch %d' and publish it with --merge.",
			e.Dropped, e.Network, e.Period, e.Source)})
	}
	if !e.Begun() {
		notices = append(notices, pipeline.Notice{Code: noticeFuturePeriod, Message: fmt.Sprintf(
			"%s has not begun, so it does not count as the newest period. If the name is a mistake, "+
				"take it out with 'geostray withdraw --network %s --period %[1]s' and publish it again.", e.Period, e.Network)})
	}
	return notices
}

// lacksStations reports whether the notices say that stations are absent by accident.
func lacksStations(notices []pipeline.Notice) bool {
	return slices.ContainsFunc(notices, func(n pipeline.Notice) bool { return n.Code == noticeStationsMissing || n.Code == noticeIDsChanged })
}

func (w *Worker) observeNotices(e *entry) {
	if observer, counts := w.config.Observer.(NoticeObserver); counts {
		for _, notice := range e.Notices {
			observer.Noticed(e.Network, notice.Code)
		}
	}
}
