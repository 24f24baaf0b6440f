package subset

const (
	// Starts is the number of deterministic starts (Hubert, Rousseeuw and Verdonck 2012).
	Starts = 6
	// sampleRows caps the rows that shape the starts, unless there are many variables.
	// A start needs to be rough only, since C-steps on all rows follow.
	sampleRows = 256

	maxCondition = 50   // the condition number that ρ brings a scatter down to
	harmlessRho  = 0.1  // a start that needs no larger ρ is always kept (Boudt et al. 2020)
	leastRho     = 1e-6 // keeps every regularized scatter invertible

	// Tie is the relative difference below which two numbers count as equal. It is far
	// above rounding errors and far below the precision of any reading.
	Tie = 1e-9
	// leastSpread is the spread below which standardized values count as tied.
	leastSpread = 1e-12

	tileRows  = 248           // rows that stay in the first-level cache
	slabRows  = 64 * tileRows // rows that one core takes at a time
	pairBatch = 8             // pairs of columns whose sums and differences are sorted in one call
)
