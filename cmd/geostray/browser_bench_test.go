//go:build external

package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// dragInCircles drags the map on by one step in each of 120 frames, and yields the times between them.
const dragInCircles = `(async () => {
	const canvas = Object.assign(document.getElementById("canvas"), { setPointerCapture() {} });
	const send = (type, step) => canvas.dispatchEvent(new PointerEvent(type,
		{ clientX: 700 + 200 * Math.cos(step * Math.PI / 30), clientY: 400 + 200 * Math.sin(step * Math.PI / 30) }));
	const times = [await new Promise(requestAnimationFrame)];
	send("pointerdown", 0);
	for (let step = 1; step <= 120; step++) {
		send("pointermove", step);
		times.push(await new Promise(requestAnimationFrame));
	}
	send("pointerup", 0);
	return times.slice(1).map((time, i) => time - times[i]);
})()`

// BenchmarkMapPan pans a report of 100,000 stations without a GPU. At 60 Hz, no frame takes less than 16.7 ms.
func BenchmarkMapPan(b *testing.B) {
	dir := b.TempDir()
	outputIn(b, dir, "geostray", "simulate", "-n", "100000", "-o", "stations.csv")
	outputIn(b, dir, "geostray", "detect", "stations.csv", "-o", "report.html")
	tab := openBrowser(b)
	started := time.Now()
	tab.visit("file://" + filepath.Join(dir, "report.html"))
	opening := time.Since(started)

	var frames []float64
	for b.Loop() {
		frames = append(frames, evaluated[[]float64](tab, dragInCircles)...)
	}
	slices.Sort(frames)
	b.ReportMetric(opening.Seconds(), "s-to-open")
	for _, percent := range []int{50, 99} {
		b.ReportMetric(frames[len(frames)*percent/100], fmt.Sprintf("ms/frame-p%d", percent))
	}
}
