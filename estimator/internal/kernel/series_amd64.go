//go:build !purego

package kernel

//go:noescape
func differencesAVX2(m *Moments, a []float64, b, weights *float64)
