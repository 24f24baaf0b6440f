// Package reference finds the outside data that some tests and benchmarks read.
// The data may not be redistributed, so it is not part of the repository.
package reference

import (
	"os"
	"path/filepath"
	"testing"
)

// Variable names the folder that holds the reference data, as an absolute path.
const Variable = "GEOSTRAY_REFERENCE"

// Path returns the path of a file in the reference data. It skips the test if
// [Variable] is not set, and fails it if the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	folder := os.Getenv(Variable)
	if folder == "" {
		tb.Skip("needs the reference data: set " + Variable)
	}
	path := filepath.Join(folder, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatal(err)
	}
	return path
}
