package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/archive"
	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/gis"
)

// A Shapefile is several files, but a [Source] is one. So it travels as a zip
// archive of its files, whether it came from a folder or from a larger archive.

// readFile returns the content of a file. It gathers the files of a Shapefile,
// and takes a path such as download.zip/2024-*.csv for those members of an archive.
func readFile(name string) ([]byte, error) {
	data, err := os.ReadFile(name)
	if at := strings.Index(strings.ToLower(filepath.ToSlash(name)), ".zip/"); err != nil && at >= 0 {
		end := at + len(".zip")
		if info, _ := os.Stat(name[:end]); info != nil && !info.IsDir() {
			data, err = readMembers(name[:end], filepath.ToSlash(name[end+1:]))
			if err != nil {
				return nil, inFile(name[:end], err)
			}
		}
	}
	switch {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(data, []byte(gis.ShapefileMagic)) && extensionOf(name) == ".shp":
		return gatherShapefile(name)
	case bytes.HasPrefix(data, []byte(gis.GeoPackageMagic)):
		if log, _ := os.Stat(name + "-wal"); log != nil && log.Size() > 0 {
			return nil, fmt.Errorf("%s: its latest changes are still in %s-wal: close the program that has it open", name, filepath.Base(name))
		}
	}
	return data, nil
}

func extensionOf(name string) string { return strings.ToLower(path.Ext(name)) }

func stemOf(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

func gatherShapefile(name string) ([]byte, error) {
	var members []archive.Member
	for _, extension := range gis.ShapefileExtensions {
		data, err := os.ReadFile(stemOf(name) + extension)
		if errors.Is(err, fs.ErrNotExist) {
			data, err = os.ReadFile(stemOf(name) + strings.ToUpper(extension))
		}
		if err == nil {
			members = append(members, archive.Member{Name: stemOf(filepath.Base(name)) + extension, Data: data})
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return archive.Zip(members), nil
}

// readMembers returns an archive of the members whose path or name fits the pattern.
func readMembers(name, pattern string) ([]byte, error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	fits := func(member string) bool {
		for _, form := range []string{member, path.Base(member)} {
			if matches, _ := path.Match(pattern, form); matches || form == pattern {
				return true
			}
		}
		return false
	}
	members, err := archive.Unzip(data, frame.Limits{Bytes: mostBytes, Rows: math.MaxInt32}, func(member string) bool {
		return fits(member) || isShapefilePart(member) && (fits(stemOf(member)+".shp") || fits(stemOf(member)+".SHP"))
	})
	if err == nil && len(members) == 0 {
		err = fmt.Errorf("no member of the archive is called %s", cell.Quote(pattern))
	}
	return archive.Zip(members), err
}

func isShapefilePart(name string) bool {
	return slices.Contains(gis.ShapefileExtensions, extensionOf(name))
}

// expand replaces each zip archive by the tables in it. The warnings name what it left out.
func expand(sources []Source, opt Options) (expanded []Source, warnings []string, err error) {
	for _, source := range sources {
		if !archive.IsZip(source.Data) || archive.IsWorkbook(source.Data) {
			expanded = append(expanded, source)
			continue
		}
		members, err := archive.Unzip(source.Data, opt.Limits.withDefaults().ofFrame(), mayHoldData)
		if err != nil {
			return nil, nil, inFile(source.Name, err)
		}
		tables, unread := tablesAmong(members)
		if len(tables) == 0 {
			return nil, nil, inFile(source.Name, errors.New("this is a zip archive that holds no table; if it is a spreadsheet, save it as xlsx or CSV"))
		}
		for _, table := range tables {
			expanded = append(expanded, Source{memberName(source.Name, table.Name), table.Data})
		}
		if len(unread) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: left out as no table of readings: %s", cmp.Or(source.Name, "the archive"), abridge(unread, 5)))
		}
	}
	return expanded, warnings, nil
}

// memberName names a member in messages.
func memberName(source, member string) string {
	if source == "" || strings.EqualFold(filepath.Base(source), path.Base(member)) {
		return cmp.Or(source, member)
	}
	return source + "/" + member
}

// mayHoldData is false for the members that are never tables: documents, pictures,
// the indexes and styles of GIS programs, and what operating systems add.
func mayHoldData(name string) bool {
	const (
		extensions = ".pdf .doc .docx .odt .rtf .md .htm .html .xml .xsd .rdf .css .png .jpg .jpeg .gif .svg .tif .yml .yaml .ini " +
			".md5 .sha256 .url .qml .qmd .qgs .qgz .sld .lyr .lyrx .qpj .qix .sbn .sbx .fix .cst .csvt .vrt"
		names = "readme liesmich lisezmoi leeme license licence lizenz licencia copyright citation thumbsdb datapackage"
	)
	base := path.Base(name)
	folded := cell.Fold(base)
	return !strings.HasPrefix(base, ".") && !strings.HasPrefix(name, "__MACOSX/") &&
		!slices.Contains(strings.Fields(extensions), extensionOf(base)) &&
		!slices.ContainsFunc(strings.Fields(names), func(start string) bool { return strings.HasPrefix(folded, start) })
}

// tablesAmong returns the members that are tables, each Shapefile as one, and the names of the others.
func tablesAmong(members []archive.Member) (tables []archive.Member, unread []string) {
	shapefiles := map[string][]archive.Member{} // by stem
	for _, member := range members {
		if extensionOf(member.Name) == ".shp" {
			shapefiles[strings.ToLower(stemOf(member.Name))] = []archive.Member{member}
		}
	}
	var others []archive.Member
	for _, member := range members {
		stem := strings.ToLower(stemOf(member.Name))
		if shapefiles[stem] != nil && isShapefilePart(member.Name) && extensionOf(member.Name) != ".shp" {
			shapefiles[stem] = append(shapefiles[stem], member)
		} else {
			others = append(others, member)
		}
	}
	for _, member := range others {
		switch {
		case extensionOf(member.Name) == ".shp":
			tables = append(tables, archive.Member{Name: member.Name, Data: archive.Zip(shapefiles[strings.ToLower(stemOf(member.Name))])})
		case isShapefilePart(member.Name) || len(members) > 1 && describesData(member):
			unread = append(unread, member.Name)
		default:
			tables = append(tables, member)
		}
	}
	return tables, unread
}

// describesData reports whether a member is named as metadata, or is a text with too few digits to be a table.
func describesData(member archive.Member) bool {
	const leastDigitShare = 0.1
	if strings.HasPrefix(cell.Fold(path.Base(member.Name)), "metadat") {
		return true
	}
	if extension := extensionOf(member.Name); extension != ".txt" && extension != "" {
		return false
	}
	digits, marks := 0, 0
	for _, c := range member.Data[:min(len(member.Data), 1<<16)] {
		if c >= '0' && c <= '9' {
			digits++
		}
		if c > ' ' {
			marks++
		}
	}
	return float64(digits) <= leastDigitShare*float64(marks)
}

// onlyTable is [expand] for a source that must hold one table, such as the station list.
func onlyTable(source Source, opt Options) (Source, error) {
	name := source.Name
	tables, _, err := expand([]Source{{Data: source.Data}}, opt)
	switch {
	case err != nil:
		return source, err
	case len(tables) > 1:
		names := make([]string, len(tables))
		for i, table := range tables {
			names[i] = table.Name
		}
		return source, fmt.Errorf("the archive holds several tables (%s): name one, as in %s", abridge(names, 10), memberName(name, names[0]))
	case tables[0].Name != "":
		name = memberName(name, tables[0].Name)
	}
	return Source{name, tables[0].Data}, nil
}

// unpack returns the data without its gzip layer, if it has one.
func unpack(data []byte, limits frame.Limits) (plain []byte, packed bool, err error) {
	if err := limits.CheckBytes(int64(len(data))); err != nil || !archive.IsGzip(data) {
		return data, false, err
	}
	plain, err = archive.Gunzip(data, limits)
	return plain, true, err
}

// shapefileOf returns the files of the Shapefile that a source carries, by their extensions.
func shapefileOf(data []byte, limits frame.Limits) (map[string][]byte, error) {
	members, err := archive.Unzip(data, limits, isShapefilePart)
	files := map[string][]byte{}
	for _, member := range members {
		files[extensionOf(member.Name)] = member.Data
	}
	return files, err
}
