package kernel

// The conversions to float64 in this file keep the compiler from fusing.

// Term is one weighted entry of a table, for [Mix].
type Term = struct {
	To    int
	Value float64
}

// sums is the portable form of [Sums].
func sums(dst []float64, x *Panel, mask Mask) {
	for j := range x.Cols {
		var s0, s1, s2, s3 float64
		col := x.Padded(j)
		for i := 0; i < len(col); i += 4 {
			v, m := (*[4]float64)(col[i:]), (*[4]uint8)(mask[i:])
			s0 += float64(v[0] * factor[m[0]&1])
			s1 += float64(v[1] * factor[m[1]&1])
			s2 += float64(v[2] * factor[m[2]&1])
			s3 += float64(v[3] * factor[m[3]&1])
		}
		dst[j] += (s0 + s1) + (s2 + s3)
	}
}

var factor = [2]float64{0, 1}

// center is the portable form of [Center].
func center(dst, x *Panel, origin []float64, mask Mask) {
	for j, c := range origin[:x.Cols] {
		to := dst.Padded(j)
		if mask == nil {
			for i, v := range x.Padded(j) {
				to[i] = v - c
			}
			continue
		}
		for i, v := range x.Padded(j) {
			to[i] = (v - c) * factor[mask[i]&1]
		}
	}
}

// gram is the portable form of [Gram].
func gram(dst []float64, x *Panel) {
	for j := range x.Cols {
		a := x.Padded(j)
		for k := range j + 1 {
			var s0, s1, s2, s3 float64
			b := x.Padded(k)
			for i := 0; i < len(a); i += 4 {
				u, v := (*[4]float64)(a[i:]), (*[4]float64)(b[i:])
				s0 += float64(u[0] * v[0])
				s1 += float64(u[1] * v[1])
				s2 += float64(u[2] * v[2])
				s3 += float64(u[3] * v[3])
			}
			dst[k] += (s0 + s1) + (s2 + s3)
		}
		dst = dst[j+1:]
	}
}

// norms is the portable form of [Norms].
func norms(dst []float64, x *Panel, lower []float64) {
	for i := 0; i < Pad(x.Rows); i += 4 {
		var s0, s1, s2, s3 float64
		rest := lower
		for j := range x.Cols {
			y0, y1, y2, y3 := combineFour(x.Data[i:], x.Stride, rest[:j+1])
			s0 += float64(y0 * y0)
			s1 += float64(y1 * y1)
			s2 += float64(y2 * y2)
			s3 += float64(y3 * y3)
			rest = rest[j+1:]
		}
		*(*[4]float64)(dst[i:]) = [4]float64{s0, s1, s2, s3}
	}
}

// combine is the portable form of [Combine].
func combine(dst []float64, x *Panel, weights []float64) {
	for i := 0; i < Pad(x.Rows); i += 4 {
		to := (*[4]float64)(dst[i:])
		to[0], to[1], to[2], to[3] = combineFour(x.Data[i:], x.Stride, weights[:x.Cols])
	}
}

func combineFour(data []float64, stride int, weights []float64) (y0, y1, y2, y3 float64) {
	for k, w := range weights {
		v := (*[4]float64)(data[k*stride:])
		y0 += float64(w * v[0])
		y1 += float64(w * v[1])
		y2 += float64(w * v[2])
		y3 += float64(w * v[3])
	}
	return y0, y1, y2, y3
}

// mix is the portable form of [Mix].
func mix[T ~Term](dst []float64, x *Panel, terms []T) {
	for i := 0; i < Pad(x.Rows); i += 4 {
		var y0, y1, y2, y3 float64
		for _, term := range terms {
			t := Term(term)
			v := (*[4]float64)(x.Data[t.To*x.Stride+i:])
			y0 += float64(t.Value * v[0])
			y1 += float64(t.Value * v[1])
			y2 += float64(t.Value * v[2])
			y3 += float64(t.Value * v[3])
		}
		*(*[4]float64)(dst[i:]) = [4]float64{y0, y1, y2, y3}
	}
}
