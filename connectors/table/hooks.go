package table

import (
	"fmt"
	"os"
)

func checkCRS(string) error { return nil }

// sameSystem refuses sheets whose positions cannot be compared.
func sameSystem(sheets ...*sheet) error {
	first := sheets[0]
	for _, s := range sheets {
		if s.x != nil && first.x != nil && s.projected != first.projected {
			return fmt.Errorf("of %s and %s, one has degrees and the other projected coordinates", first.source, s.source)
		}
	}
	return nil
}

func expand(sources []Source, _ Options) ([]Source, []string, error) { return sources, nil, nil }

func onlyTable(source Source, _ Options) (Source, error) { return source, nil }

func readFile(path string) ([]byte, error) { return os.ReadFile(path) }
