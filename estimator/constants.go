package estimator

// The constants that tune the searches. Those of the starts and of ρ are in
// internal/subset, and those of the target in internal/mcd.
const (
	// maxSteps ends C-steps that cycle, as simultaneous ones can.
	maxSteps = 200
	// maxSweeps is a safeguard. The descent usually ends after two to four sweeps.
	maxSweeps = 30
	// leastChange ends the descent once a sweep changes log det Sᵢ by less, on
	// average. Distances then change by as little, so more sweeps would be wasted.
	leastChange = 1e-5
	// fewNeighborhoods is the count up to which the descent runs from all six starts.
	// So few neighborhoods depend on each other so much that the start matters.
	fewNeighborhoods = 5
	// exchangeRows is the size up to which a neighborhood also tries exchanges. In a
	// small subset every row pulls the scatter toward itself so much that C-steps
	// seldom drop it.
	exchangeRows = 12
	// widestLogRatio holds ratios of determinants within e^±200, so that their products stay finite.
	widestLogRatio = 200
)
