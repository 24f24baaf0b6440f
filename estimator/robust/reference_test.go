package robust

import (
	"compress/gzip"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// load reads values computed with the R packages robustbase 0.95 and rrcov 1.7.
func load[T any](t *testing.T, name string) (cases []T) {
	t.Helper()
	file, err := os.Open("testdata/" + name + ".json.gz")
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	must(t, json.NewDecoder(unzipped).Decode(&cases))
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	return cases
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tolerance*max(1, math.Abs(want[k]))) {
			t.Errorf("%s[%d] = %.15g, want %.15g", what, k, got[k], want[k])
			return
		}
	}
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func entries(a mat.Matrix) []float64 {
	return mat.DenseCopyOf(a).RawMatrix().Data
}

func covarianceOf(x [][]float64, rows []int) *mat.SymDense {
	var chosen [][]float64
	for _, row := range rows {
		chosen = append(chosen, x[row])
	}
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, dense(chosen), nil)
	return &cov
}

func TestUnivariateReference(t *testing.T) {
	for _, c := range load[struct {
		X, Hinges             []float64
		Median, Qn, Medcouple float64
		UpperFence            float64 `json:"upper_fence"`
	}](t, "univariate") {
		x := slices.Clone(c.X)
		q1, q3 := Hinges(x)
		near(t, "median, Qn, medcouple, hinges, fence",
			[]float64{Median(x), Qn(x), Medcouple(x), q1, q3, UpperFence(x)},
			[]float64{c.Median, c.Qn, c.Medcouple, c.Hinges[0], c.Hinges[1], c.UpperFence}, 1e-9)
		if !slices.Equal(x, c.X) {
			t.Error("the input was modified")
		}
	}
}

func TestMCDReference(t *testing.T) {
	for _, c := range load[struct {
		X         [][]float64
		Subset    []int
		LogDet    float64 `json:"log_det_of_subset_cov"`
		Center    []float64
		CovOfKept [][]float64 `json:"cov_of_kept"`
	}](t, "mcd") {
		got, err := MCD(t.Context(), dense(c.X), 0.75)
		must(t, err)
		if !slices.Equal(got.Subset, c.Subset) {
			logDet, _ := mat.LogDet(covarianceOf(c.X, got.Subset))
			t.Logf("%d rows: another subset, with log det %v for %v", len(c.X), logDet, c.LogDet)
			if len(got.Subset) != len(c.Subset) || logDet > c.LogDet {
				t.Errorf("%d rows: a worse subset of %d", len(c.X), len(got.Subset))
			}
			continue
		}
		want := dense(c.CovOfKept)
		want.Scale(Consistency(len(c.Center), 0.975), want)
		near(t, "center", got.Center, c.Center, 1e-9)
		near(t, "covariance", entries(got.Cov), entries(want), 1e-9)
	}
}

func TestMRCDReference(t *testing.T) {
	for _, c := range load[struct {
		X, Cov [][]float64
		Rho    float64
		Subset []int
		Center []float64
	}](t, "mrcd") {
		got, err := MRCD(t.Context(), dense(c.X), 0.75, Identity)
		must(t, err)
		if !slices.Equal(got.Subset, c.Subset) {
			t.Errorf("%d rows: subset is %v, want %v", len(c.X), got.Subset, c.Subset)
		}
		near(t, "center", got.Center, c.Center, 1e-9)
		// rrcov finds ρ by a numerical search, and with p > n from other starts.
		near(t, "ρ", []float64{got.Rho / c.Rho}, []float64{1}, 0.05)
		if mat.Det(got.Cov) > mat.Det(dense(c.Cov))*(1+1e-9) {
			t.Errorf("%d rows: a larger determinant", len(c.X))
		}
		// With the reference's ρ in place of ours, the covariances are the same.
		x, p := dense(c.X), len(c.Center)
		cov := mat.DenseCopyOf(got.Cov)
		cov.Scale((1-c.Rho)/(1-got.Rho), cov)
		for j := range p {
			qn := Qn(mat.Col(nil, j, x))
			cov.Set(j, j, cov.At(j, j)+qn*qn*(c.Rho-got.Rho*(1-c.Rho)/(1-got.Rho)))
		}
		near(t, "covariance", entries(cov), slices.Concat(c.Cov...), 1e-7)
	}
}
