package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// An xlsx file is a zip archive of XML parts (ECMA-376). Elements are matched
// without their namespaces, so the transitional and the strict form both open.

// xlsx holds what all sheets of a workbook share.
type xlsx struct {
	parts    map[string]*zip.File // by lower-case name
	sheets   []sheet
	strings  []string // the table that text cells refer to
	from1904 bool     // dates count from 1904, not from 1900
}

type sheet struct {
	name, part string
	hidden     bool
}

func openXLSX(archive *zip.Reader) (*xlsx, error) {
	x := &xlsx{parts: map[string]*zip.File{}}
	for _, file := range archive.File {
		x.parts[partName("", file.Name)] = file
	}
	main := "xl/workbook.xml"
	if root, err := x.relationships(""); err == nil {
		main = root.target("/officeDocument", main)
	}
	var workbook struct {
		Properties struct {
			Date1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := x.decode(main, func(d *xml.Decoder) error { return d.Decode(&workbook) }); err != nil {
		return nil, err
	}
	related, err := x.relationships(main)
	if err != nil {
		return nil, err
	}
	parts := map[string]string{}
	for _, r := range related {
		parts[r.ID] = r.Target
	}
	x.from1904 = workbook.Properties.Date1904
	for _, s := range workbook.Sheets {
		x.sheets = append(x.sheets, sheet{s.Name, parts[s.ID], s.State == "hidden" || s.State == "veryHidden"})
	}
	if part := related.target("/sharedStrings", "xl/sharedstrings.xml"); x.parts[part] != nil {
		err = x.decode(part, x.readStrings)
	}
	return x, err
}

// partName resolves a reference from a part in the given folder. Names ignore
// case, and some programs write them with backslashes.
func partName(folder, reference string) string {
	reference = strings.ReplaceAll(strings.ToLower(reference), `\`, "/")
	if strings.HasPrefix(reference, "/") {
		folder = ""
	}
	return path.Join("/", folder, reference)[1:]
}

type relationships []struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// relationships lists the parts that one refers to. The empty name stands for the archive.
func (x *xlsx) relationships(part string) (relationships, error) {
	var list struct {
		Items relationships `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := x.decode(folder+"_rels/"+name+".rels", func(d *xml.Decoder) error { return d.Decode(&list) })
	for i, item := range list.Items {
		list.Items[i].Target = partName(folder, item.Target)
	}
	return list.Items, err
}

// target returns the first part whose type has the given ending, or else the usual one.
func (all relationships) target(ending, usual string) string {
	for _, r := range all {
		if strings.HasSuffix(r.Type, ending) {
			return r.Target
		}
	}
	return usual
}

func (x *xlsx) decode(part string, read func(*xml.Decoder) error) error {
	file := x.parts[part]
	if file == nil {
		return fmt.Errorf("the part %q is missing", part)
	}
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	d := xml.NewDecoder(content)
	d.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(text), nil
	}
	return read(d)
}

func (x *xlsx) readStrings(d *xml.Decoder) error {
	return eachElement(d, "si", func(xml.StartElement) error {
		text, err := readText(d)
		x.strings = append(x.strings, text)
		return err
	})
}

// eachElement visits the elements of a name, up to the end of the document. visit must read the element to its end.
func eachElement(d *xml.Decoder, name string, visit func(xml.StartElement) error) error {
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == name {
			if err := visit(start); err != nil {
				return err
			}
		}
	}
}
