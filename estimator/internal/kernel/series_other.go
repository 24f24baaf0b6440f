//go:build !amd64 || purego

package kernel

func differencesAVX2(_ *Moments, _ []float64, _, _ *float64) { panic(unreachable) }
