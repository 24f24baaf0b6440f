//go:build !go1.27

package earlygc

import _ "unsafe" // for go:linkname

// setGCPercent is debug.SetGCPercent, whose package is initialized too late. The runtime does
// not promise this name, so the build constraint admits only the versions that are known to have it.
//
//go:linkname setGCPercent runtime/debug.setGCPercent
func setGCPercent(percent int32) (before int32)

func init() { Percent = int(setGCPercent(-1)) }
