package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// document is a settings file, parsed but not yet checked against the flags.
type document struct {
	top      section
	defaults section
	networks map[string]section
}

// mapping is one level of the file. Values stay nodes, so that 007 and no remain as written.
type mapping map[string]yaml.Node

func readDocument(path string) (document, error) {
	if path == "" {
		return document{}, nil
	}
	text, err := readText(path)
	if err != nil {
		return document{}, fmt.Errorf("settings: %w", err)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return document{}, InvalidError{fmt.Errorf("%s is empty", path)}
	}
	doc, err := parseDocument(path, text)
	if err != nil {
		return document{}, InvalidError{fmt.Errorf("%s: %w%s", path, err, pastingHint(text))}
	}
	return doc, nil
}

// pastingHint names what editors and web pages slip into a file, and YAML's own errors do not.
func pastingHint(text []byte) string {
	for i, line := range strings.Split(string(text), "\n") {
		switch {
		case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
			return fmt.Sprintf(" (line %d is indented with a tab: use spaces)", i+1)
		case strings.Contains(line, "\u00a0"):
			return fmt.Sprintf(" (line %d has a no-break space: use an ordinary one)", i+1)
		case strings.HasPrefix(line, "```"):
			return fmt.Sprintf(" (line %d is a Markdown fence: remove it)", i+1)
		}
	}
	return ""
}

func parseDocument(path string, text []byte) (doc document, err error) {
	root, err := decodeRoot(text)
	if err != nil {
		return doc, err
	}
	defaults, networks := root["defaults"], root["networks"]
	delete(root, "defaults")
	delete(root, "networks")
	doc.top, err = root.section(path)
	if err != nil {
		return doc, err
	}
	doc.defaults, err = sectionOf(path, &defaults)
	if err != nil {
		return doc, err
	}
	named, err := mappingOf(&networks)
	if err != nil {
		return doc, err
	}
	doc.networks = map[string]section{}
	for name, node := range named {
		doc.networks[name], err = sectionOf(path, &node)
		if err != nil {
			return doc, err
		}
	}
	return doc, nil
}

// decodeRoot reads the file's one document; a second would be ignored silently, so it is refused.
func decodeRoot(text []byte) (mapping, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root mapping
	for {
		var node yaml.Node
		if err := decoder.Decode(&node); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, err
		}
		entries, err := mappingOf(node.Content[0])
		switch {
		case err != nil:
			return nil, err
		case len(root) == 0:
			root = entries
		case len(entries) > 0:
			return nil, fmt.Errorf("line %d: a second document starts here; keep all settings in one", node.Line)
		}
	}
}

func mappingOf(node *yaml.Node) (mapping, error) {
	node = aliased(node)
	if isEmpty(node) {
		return nil, nil
	}
	if node.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: expected lines of the form \"name: value\"", node.Line)
	}
	var entries mapping
	return entries, node.Decode(&entries)
}

func sectionOf(path string, node *yaml.Node) (section, error) {
	entries, err := mappingOf(node)
	if err != nil {
		return nil, err
	}
	return entries.section(path)
}

func (m mapping) section(path string) (section, error) {
	settings := section{}
	for key, written := range m {
		node := aliased(&written)
		value := setting{place: path + " line " + strconv.Itoa(written.Line), isList: node.Kind == yaml.SequenceNode}
		items := []*yaml.Node{node}
		if value.isList || isEmpty(node) {
			items = node.Content
		}
		if node.Kind == yaml.MappingNode && slices.Contains(keysByVariable, key) {
			items, value.isList = pairs(node), true
		}
		for _, item := range items {
			item = aliased(item)
			if item.Kind != yaml.ScalarNode {
				return nil, fmt.Errorf("line %d: %q is no section; a setting takes a value or a list", written.Line, key)
			}
			value.values = append(value.values, item.Value)
		}
		settings[key] = value
	}
	return settings, nil
}

// keysByVariable take a list of VARIABLE=SETTING, or a section of VARIABLE: SETTING.
var keysByVariable = []string{"kind", "limits", "not-above", "rename", "statistic"}

// pairs writes a section's entries as KEY=VALUE. An entry that holds more than a value stays as it is.
func pairs(section *yaml.Node) (items []*yaml.Node) {
	for entry := range slices.Chunk(section.Content, 2) {
		item := *aliased(entry[1])
		item.Value = entry[0].Value + "=" + item.Value
		items = append(items, &item)
	}
	return items
}

func aliased(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isEmpty(node *yaml.Node) bool { return node.IsZero() || node.ShortTag() == "!!null" }
