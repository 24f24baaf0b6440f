//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var accelerated = cpu.X86.HasAVX2

//go:noescape
func sumsAVX2(dst *float64, x *Panel, mask *uint8)

//go:noescape
func centerAVX2(dst, x *Panel, origin *float64, mask *uint8)

//go:noescape
func gramAVX2(dst *float64, x *Panel)

//go:noescape
func normsAVX2(dst *float64, x *Panel, lower *float64)

//go:noescape
func combineAVX2(dst *float64, x *Panel, weights *float64)

//go:noescape
func mixAVX2(dst *float64, x *Panel, terms unsafe.Pointer, count int) (ok bool)

//go:noescape
func splitAVX2(x []float64, limit float64) (count int, below, above float64)

//go:noescape
func markAVX2(mask *uint8, x []float64, limit float64)

//go:noescape
func sortLanesAVX2(x []Lanes, top int)

//go:noescape
func countGapsAVX2(totals *Counts, counts []Counts, x, limits *Lanes)

//go:noescape
func countLessAVX2(counts *[24]int64, x *[24]float64, n int)
