//go:build !amd64 || purego

package kernel

func differencesAVX2(_ *Moments, _ []float64, _, _ *float64) { panic(unreachable) }

func deviationsAVX2(_ []float64, _, _, _ *float64, _ float64) { panic(unreachable) }

func addKnownAVX2(_, _ *float64, _ []float64, _, _ float64) { panic(unreachable) }

func biweightAVX2(_ *HarmonicSums, _ *Cyclic, _ *Harmonic, _ float64) { panic(unreachable) }

func cappedSquaresAVX2(_ *Cyclic, _ *Harmonic, _ float64) (_, _ float64) { panic(unreachable) }

func levelAVX2(*Levelled, *Field, []int32, float64) bool { panic(unreachable) }

func quantileAVX2(*FewWeighted, float64) float64 { panic(unreachable) }
