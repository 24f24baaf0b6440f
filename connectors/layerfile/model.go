package layerfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/geostray/geostray/pipeline"
)

// WriteModels writes the model of one layer as a JSON object, and any other
// number of them as an array.
func WriteModels(w io.Writer, layers ...*pipeline.Layer) error {
	out := bufio.NewWriter(w) // keeps the first error for Flush
	opening, closing := "[", "]\n"
	if len(layers) == 1 {
		opening, closing = "", "\n"
	}
	_, _ = out.WriteString(opening)
	for i, layer := range layers {
		if i > 0 {
			_, _ = out.WriteString(",\n")
		}
		if err := writeModel(out, &layer.Model); err != nil {
			return fmt.Errorf("encode the model: %w", err)
		}
	}
	_, _ = out.WriteString(closing)
	return out.Flush()
}

// writeModel indents the model, but gives each neighborhood a single line:
// there may be tens of thousands.
func writeModel(out *bufio.Writer, model *pipeline.Model) error {
	head := modelHead{
		Model:  *model,
		Center: model.Center, Target: model.Target, Cutoff: scalar(model.Cutoff), LogObjective: scalar(model.LogObjective),
	}
	if head.Warnings == nil {
		head.Warnings = []string{}
	}
	text, err := json.MarshalIndent(head, "", "  ")
	if err != nil {
		return err
	}
	_, _ = out.Write(bytes.TrimSuffix(text, []byte("\n}")))
	_, _ = out.WriteString(",\n  \"neighborhoods\": [")
	separator := "\n    "
	for _, n := range model.Neighborhoods {
		text, err := json.Marshal(modelNeighborhood{n, scalar(n.Rho), n.Mean, n.Cov})
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		_, _ = out.Write(text)
		separator = ",\n    "
	}
	_, _ = out.WriteString("\n  ]\n}")
	return nil
}

// modelHead is a model without its neighborhoods. Its fields shadow the model's
// numbers with types that write null where encoding/json would fail.
type modelHead struct {
	pipeline.Model
	Center        vector   `json:"center"`
	Target        matrix   `json:"target"`
	Cutoff        scalar   `json:"cutoff"`
	LogObjective  scalar   `json:"log_objective"`
	Neighborhoods struct{} `json:"neighborhoods,omitzero"`
}

type modelNeighborhood struct {
	pipeline.Neighborhood
	Rho  scalar `json:"rho"`
	Mean vector `json:"mean"`
	Cov  matrix `json:"cov"`
}

type (
	scalar float64
	vector []float64
	matrix [][]float64
)

func (s scalar) MarshalJSON() ([]byte, error) { return appendJSONNumber(nil, float64(s)), nil }
func (v vector) MarshalJSON() ([]byte, error) { return appendVector(nil, v), nil }
func (m matrix) MarshalJSON() ([]byte, error) { return appendJSONArray(nil, m, appendVector), nil }

func appendVector(text []byte, numbers []float64) []byte {
	return appendJSONArray(text, numbers, appendJSONNumber)
}
