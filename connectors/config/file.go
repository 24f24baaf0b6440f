package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// File holds the jobs of a settings file.
type File struct {
	defaults *Job
	networks map[string]*Job
}

// Read loads the settings file at path, or none if path is empty. Its top-level
// keys set those of flags that are still unset. A job's setting comes from the
// first of: a flag that is set, the network's section, the defaults section.
func Read(path string, flags *pflag.FlagSet) (*File, error) {
	doc, err := readDocument(path)
	if err != nil {
		return nil, err
	}
	if err := doc.top.fill(flags); err != nil {
		return nil, err
	}
	return doc.jobs(filepath.Dir(path), flags)
}

// ReadJob is [Read] for one network of a command other than the worker, whose top-level keys it passes over.
func ReadJob(path, network string, flags *pflag.FlagSet) (*Job, error) {
	doc, err := readDocument(path)
	if err != nil {
		return nil, err
	}
	if err := doc.top.refuseJobKeys(); err != nil {
		return nil, err
	}
	file, err := doc.jobs(filepath.Dir(path), flags)
	if err != nil {
		return nil, err
	}
	if _, named := file.networks[network]; !named && len(file.networks) > 0 && len(doc.defaults) == 0 {
		return nil, InvalidError{fmt.Errorf("%s has no settings for network %s: choose from %s with --network", path, network, strings.Join(file.Networks(), ", "))}
	}
	return file.Job(network), nil
}

// Job returns the network's job, which is the default one if the file does not name it.
func (f *File) Job(network string) *Job {
	if job, ok := f.networks[network]; ok {
		return job
	}
	return f.defaults
}

// Networks lists the networks that the file names, in order.
func (f *File) Networks() []string { return slices.Sorted(maps.Keys(f.networks)) }

func (d document) jobs(dir string, flags *pflag.FlagSet) (*File, error) {
	given := givenJobFlags(flags)
	defaults := d.defaults.relativeTo(dir)
	file := &File{networks: map[string]*Job{}}
	var err error
	file.defaults, err = defaults.under(given).job()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(d.networks)) {
		file.networks[name], err = defaults.under(d.networks[name].relativeTo(dir)).under(given).job()
		if err != nil {
			return nil, fmt.Errorf("network %s: %w", name, err)
		}
	}
	return file, nil
}

// givenJobFlags returns the settings of a job that flags have set.
func givenJobFlags(flags *pflag.FlagSet) section {
	given := section{}
	jobFlags(NewJob()).VisitAll(func(known *pflag.Flag) {
		flag := flags.Lookup(known.Name)
		if flag == nil || !flag.Changed {
			return
		}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			given[flag.Name] = setting{place: "flag", values: list.GetSlice(), isList: true}
		} else {
			given[flag.Name] = setting{place: "flag", values: []string{flag.Value.String()}}
		}
	})
	return given
}

// jobFlags defines the keys of a section, bound to job.
func jobFlags(job *Job) *pflag.FlagSet {
	flags := pflag.NewFlagSet("job", pflag.ContinueOnError)
	job.Bind(flags)
	flags.StringVar(&job.Schedule, "schedule", "", "")
	flags.StringVar(&job.Batches, "batches", "", "")
	return flags
}
