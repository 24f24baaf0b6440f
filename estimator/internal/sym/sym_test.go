package sym

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func randomDense(random *rand.Rand, rows, cols int) *mat.Dense {
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, x)
	return x
}

func randomScatter(random *rand.Rand, p, rank int) *mat.SymDense {
	var a mat.SymDense
	a.SymOuterK(1, randomDense(random, p, rank))
	return &a
}

func pack(a mat.Matrix) (packed []float64) {
	p, _ := a.Dims()
	for i := range p {
		for j := range i + 1 {
			packed = append(packed, a.At(i, j))
		}
	}
	return packed
}

func TestFactorsAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, p := range []int{1, 2, 3, 6, 7, 20, 100} {
		a, b := randomScatter(random, p, 2*p+2), randomDense(random, p, p)
		var inverse, transformed mat.Dense
		if err := inverse.Inverse(a); err != nil {
			t.Fatal(err)
		}
		check := func(what string, got []float64, want mat.Matrix) {
			if !floats.EqualApprox(got, pack(want), 1e-9) {
				t.Errorf("%s is wrong at p = %d", what, p)
			}
		}
		square := func(r []float64) []float64 {
			dst := make([]float64, Len(p))
			AddSquare(dst, r, p, 1)
			return dst
		}

		r := pack(a)
		logDet, _ := Whitener(r, p)
		check("the inverse", square(r), &inverse)
		if want, _ := mat.LogDet(a); math.Abs(logDet-want) > 1e-9 {
			t.Errorf("log det is %v, want %v", logDet, want)
		}
		if trace := Trace(pack(a), pack(&inverse), p); math.Abs(trace-float64(p)) > 1e-9 {
			t.Errorf("tr(AA⁻¹) is %v, want %d", trace, p)
		}
		r, x := pack(a), mat.Col(nil, 0, a)
		Cholesky(r, p)
		if Solve(x, r); math.Abs(x[0]-1) > 1e-9 || floats.Norm(x[1:], 1) > 1e-9 {
			t.Errorf("A⁻¹ times A's first column is %v", x)
		}
		r = pack(a)
		Root(r, p)
		check("the root", square(r), a)
		transformed.Product(b, a, b.T())
		Transform(r, b.RawMatrix().Data, pack(a), make([]float64, p), p)
		check("BAB′", r, &transformed)
	}
}

func TestCholeskyNoticesSingularity(t *testing.T) {
	a := pack(randomScatter(rand.New(rand.NewPCG(1, 2)), 5, 4))
	if logDet, unexplained := Cholesky(a, 5); unexplained > 1e-12 || math.IsNaN(logDet) {
		t.Errorf("log det is %v and the unexplained share %v", logDet, unexplained)
	}
}

func TestEigenAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	cases := []*mat.SymDense{
		mat.NewSymDense(3, nil),
		mat.NewSymDense(2, []float64{0, 1, 1, 0}),
		mat.NewSymDense(2, []float64{1e250, 1, 1, 1e-250}),
		mat.NewSymDense(3, []float64{1, .5, .5, .5, 1, .5, .5, .5, 1}),
	}
	for _, p := range []int{1, 2, 3, 5, 6, 9, 31, 100} {
		cases = append(cases, randomScatter(random, p, 2*p), randomScatter(random, p, (p+2)/3))
	}
	var e, valuesOnly Eigen
	for _, a := range cases {
		p, tolerance := a.SymmetricDim(), 1e-12*mat.Norm(a, 1)
		e.Decompose(pack(a), p, true)
		valuesOnly.Decompose(pack(a), p, false)
		var want mat.EigenSym
		if !want.Factorize(a, false) {
			t.Fatal("gonum failed")
		}
		if !floats.EqualApprox(e.Values, want.Values(nil), tolerance) || !floats.EqualApprox(valuesOnly.Values, e.Values, tolerance) {
			t.Errorf("eigenvalues are %v, want %v", e.Values, want.Values(nil))
		}
		v := mat.NewDense(p, p, nil)
		for k := range p {
			v.SetRow(k, e.Vector(k))
		}
		var rebuilt, identity mat.Dense
		rebuilt.Product(v.T(), mat.NewDiagDense(p, e.Values), v)
		identity.Mul(v, v.T())
		if !mat.EqualApprox(&rebuilt, a, tolerance) || math.Abs(mat.Norm(&identity, 1)-1) > 1e-12 {
			t.Errorf("the eigenvectors are wrong at p = %d", p)
		}
	}
}
