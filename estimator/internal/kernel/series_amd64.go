//go:build !purego

package kernel

//go:noescape
func differencesAVX2(m *Moments, a []float64, b, weights *float64)

//go:noescape
func deviationsAVX2(dst []float64, a, b, scales *float64, center float64)

//go:noescape
func addKnownAVX2(sums, totals *float64, values []float64, offset, weight float64)

//go:noescape
func biweightAVX2(sums *HarmonicSums, x *Cyclic, fit *Harmonic, scale float64)

//go:noescape
func cappedSquaresAVX2(x *Cyclic, fit *Harmonic, most float64) (squares, weights float64)

//go:noescape
func levelAVX2(l *Levelled, f *Field, near []int32, height float64) (ok bool)

//go:noescape
func quantileAVX2(f *FewWeighted, weight float64) float64
