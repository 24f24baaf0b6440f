package mcd

const (
	// keptShare is the share of normal data that reweighting keeps, as is usual for the MCD.
	keptShare = 0.975
	// maxSteps is a safeguard. C-steps on one sample cannot cycle, and end much sooner.
	maxSteps = 200
	// longSample is the number of rows beyond which evenly spaced ones stand for all,
	// in scales and in the choice among the starts. More would only cost time.
	longSample = 4096
	// leastGain ends the C-steps on a long sample once log det falls by less. Later
	// steps only exchange rows at the edge of the subset.
	leastGain = 1e-6
	// leastVariance is the share of a variable's variance, or of its squared scale, that
	// the other variables must leave unexplained. Below it a covariance counts as singular.
	leastVariance = 1e-10
	// maxStandardized caps standardized values. Beyond it a value is no more of an
	// outlier, but the other variables of its row would be lost in rounding.
	maxStandardized = 1e9
	// A scale must lie between 1/maxScale and maxScale, or covariances would not fit a float64.
	maxScale = 1e120
	// gatherRows rows stay in the second-level cache while their columns are copied in turn.
	gatherRows = 1024
)
