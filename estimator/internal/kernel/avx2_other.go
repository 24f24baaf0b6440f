//go:build !amd64 || purego

package kernel

import "unsafe"

// Without acceleration, the compiler drops every call of the functions below.
const accelerated = false

const unreachable = "kernel: built without assembly"

func sumsAVX2(*float64, *Panel, *uint8)                    { panic(unreachable) }
func centerAVX2(_, _ *Panel, _ *float64, _ *uint8)         { panic(unreachable) }
func gramAVX2(*float64, *Panel)                            { panic(unreachable) }
func normsAVX2(*float64, *Panel, *float64)                 { panic(unreachable) }
func combineAVX2(*float64, *Panel, *float64)               { panic(unreachable) }
func mixAVX2(*float64, *Panel, unsafe.Pointer, int) bool   { panic(unreachable) }
func splitAVX2([]float64, float64) (int, float64, float64) { panic(unreachable) }
func markAVX2(*uint8, []float64, float64)                  { panic(unreachable) }
func sortLanesAVX2([]Lanes, int)                           { panic(unreachable) }
func countGapsAVX2(_ *Counts, _ []Counts, _, _ *Lanes)     { panic(unreachable) }
func countLessAVX2(*[24]int64, *[24]float64, int)          { panic(unreachable) }
