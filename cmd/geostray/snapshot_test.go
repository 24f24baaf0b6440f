package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/geostray/geostray/connectors/config"
)

var update = flag.Bool("update", false, "rewrite the snapshots")

// matchSnapshot fails on any change, so that nobody breaks a promise by accident.
func matchSnapshot(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.Split(string(want), "\n"), strings.Split(got, "\n")); diff != "" {
		t.Errorf("%s differs; if lines were only added, run with -update:\n%s", path, diff)
	}
}

func sortedLines(lines []string) string {
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n") + "\n"
}

func TestSnapshotOfFlags(t *testing.T) {
	var lines []string
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, strings.TrimSuffix(fmt.Sprintf("%s --%s %s=%s -%s", cmd.CommandPath(), f.Name, f.Value.Type(), f.DefValue, f.Shorthand), " -"))
		})
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(newRoot())
	matchSnapshot(t, "testdata/flags.txt", sortedLines(lines))
}

func TestSnapshotOfExportedAPI(t *testing.T) {
	var lines []string
	err := fs.WalkDir(os.DirFS("../.."), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name := entry.Name(); entry.IsDir() && path != "." && (name[0] == '.' || slices.Contains([]string{"internal", "testdata", "cmd", "deploy"}, name)) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, line := range exported(file) {
			lines = append(lines, filepath.ToSlash(filepath.Dir(path))+": "+line)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	matchSnapshot(t, "testdata/api.txt", sortedLines(lines))
}

// exported describes each exported declaration, field and method on a line.
func exported(file *ast.File) (lines []string) {
	ast.FileExports(file)
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			name := node.Name.Name
			if node.Recv != nil {
				name = strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*") + "." + name
			}
			if token.IsExported(name) {
				lines = append(lines, name+" "+types.ExprString(node.Type))
			}
			return false
		case *ast.ValueSpec:
			for _, name := range node.Names {
				lines = append(lines, name.Name)
			}
			return false
		case *ast.TypeSpec:
			lines = append(lines, describeType(node)...)
			return false
		}
		return true
	})
	return lines
}

func describeType(spec *ast.TypeSpec) []string {
	record, ok := spec.Type.(*ast.StructType)
	if !ok {
		return []string{spec.Name.Name + " " + types.ExprString(spec.Type)}
	}
	lines := []string{spec.Name.Name + " struct"}
	for _, field := range record.Fields.List {
		if field.Names == nil {
			lines = append(lines, spec.Name.Name+" embeds "+types.ExprString(field.Type))
		}
		for _, name := range field.Names {
			lines = append(lines, spec.Name.Name+"."+name.Name+" "+types.ExprString(field.Type))
		}
	}
	return lines
}

// The schema is made from the worker's flags, which define the settings.
func TestSnapshotOfSettingsSchema(t *testing.T) {
	type object = map[string]any
	ofJobs := pflag.NewFlagSet("", pflag.ContinueOnError)
	config.NewJob().Bind(ofJobs)
	job := object{}
	top := object{
		"defaults": object{"$ref": "#/$defs/job"},
		"networks": object{"type": []string{"object", "null"}, "additionalProperties": object{"$ref": "#/$defs/job"}},
	}
	newWorkerCommand().Flags().VisitAll(func(f *pflag.Flag) {
		kinds := map[string][]string{
			"bool": {"boolean"}, "int": {"integer"}, "int64": {"integer"}, "uint64": {"integer"}, "float64": {"number"},
			"stringSlice": {"array", "string", "number"}, "LIST": {"array", "string", "number"},
		}[f.Value.Type()]
		if kinds == nil {
			kinds = []string{"string", "number"}
		}
		if slices.Contains([]string{"kind", "limits", "not-above", "rename", "statistic"}, f.Name) {
			kinds = append(kinds, "object")
		}
		_, usage := pflag.UnquoteUsage(f)
		property := object{"description": usage, "type": append(kinds, "null")}
		if ofJobs.Lookup(f.Name) != nil || f.Name == "schedule" || f.Name == "batches" {
			job[f.Name] = property
		} else if f.Name != "config" {
			top[f.Name] = property
		}
	})
	delete(job, "period")
	var schema bytes.Buffer
	encoder := json.NewEncoder(&schema)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(object{
		"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "geostray settings",
		"type": "object", "properties": top, "additionalProperties": false,
		"$defs": object{"job": object{"type": []string{"object", "null"}, "properties": job, "additionalProperties": false}},
	}); err != nil {
		t.Fatal(err)
	}
	matchSnapshot(t, settingsSchema, schema.String())
}

const settingsSchema = "../../docs/schemas/settings.schema.json"

func TestSettingsSchemaJudgesRealFiles(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(settingsSchema)
	if err != nil {
		t.Fatal(err)
	}
	example, err := os.ReadFile("../../deploy/geostray.yaml")
	if err != nil {
		t.Fatal(err)
	}
	for text, valid := range map[string]bool{string(example): true, "defaults: {lamda: 1}": false, "networks: {a: {k: many}}": false, "k: 3": false} {
		var settings any
		if err := yaml.Unmarshal([]byte(text), &settings); err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(settings); (err == nil) != valid {
			t.Errorf("%s: %v", text, err)
		}
	}
}
