package layerfile

import (
	"runtime"
	"runtime/metrics"
	"testing"
)

// gauge is a sink that counts bytes and watches the heap at each write.
type gauge struct {
	written int
	peak    uint64
}

func (g *gauge) Write(data []byte) (int, error) {
	g.written += len(data)
	g.peak = max(g.peak, heapInUse())
	return len(data), nil
}

func heapInUse() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// BenchmarkMillion writes a million stations with six variables. The extra heap
// includes garbage, under the collector's default pace.
func BenchmarkMillion(b *testing.B) {
	layer := sampleLayer("2024-07", 1_000_000, "a", "b", "c", "d", "e", "f")
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			runtime.GC()
			before, sink := heapInUse(), &gauge{}
			for b.Loop() {
				b.StopTimer()
				runtime.GC()
				sink.written = 0
				b.StartTimer()
				must(0, Write(sink, format, layer))
			}
			b.ReportMetric(float64(sink.written)/1e6, "file-MB")
			b.ReportMetric((float64(sink.peak)-float64(before))/1e6, "extra-heap-MB")
		})
	}
}

func BenchmarkFiles(b *testing.B) {
	layer := sampleLayer("2024-07", 275, "tmin", "tmax", "ppt")
	for b.Loop() {
		must(Files(layer))
	}
}
