package output

import (
	"io"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web"
	"github.com/geostray/geostray/pipeline"
)

// sink takes the layers of a run one by one, so that a long run need not hold them all.
type sink interface {
	add(layer *pipeline.Layer) error
	finish() error
}

// eachLayer is a sink that is done with a layer as soon as it has seen it.
type eachLayer func(layer *pipeline.Layer) error

func (e eachLayer) add(layer *pipeline.Layer) error { return e(layer) }
func (eachLayer) finish() error                     { return nil }

// directory saves each layer in the worker's layout.
func directory(root, network string, clean layerfile.Clean) eachLayer {
	return func(layer *pipeline.Layer) error {
		dir, err := layerfile.Dir(root, network, layer.Batch.Period)
		if err != nil {
			return err
		}
		return layerfile.SaveContents(dir, layerfile.Contents(layer, clean))
	}
}

type tableFile struct{ writer *layerfile.Writer }

func (t tableFile) add(layer *pipeline.Layer) error { return t.writer.Add(layer) }
func (t tableFile) finish() error                   { return t.writer.Close() }

type models struct {
	w      io.Writer
	layers []*pipeline.Layer
}

func (m *models) add(layer *pipeline.Layer) error {
	m.layers = append(m.layers, &pipeline.Layer{Batch: layer.Batch, Model: layer.Model})
	return nil
}

func (m *models) finish() error { return layerfile.WriteModels(m.w, m.layers...) }

// report holds all layers, since its page shows them all.
type report struct {
	w       io.Writer
	network string
	layers  []*pipeline.Layer
}

func (r *report) add(layer *pipeline.Layer) error {
	r.layers = append(r.layers, layer)
	return nil
}

func (r *report) finish() error { return web.WriteReport(r.w, r.network, r.layers...) }

// pendingFiles are the files of a run that are not yet in their places.
type pendingFiles []*layerfile.PendingFile

func (p *pendingFiles) create(path string) (*layerfile.PendingFile, error) {
	file, err := layerfile.Create(path)
	if err == nil {
		*p = append(*p, file)
	}
	return file, err
}

func (p *pendingFiles) discard() {
	for _, file := range *p {
		file.Discard()
	}
}
