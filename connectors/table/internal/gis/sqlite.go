package gis

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/util/ioutil"
	"github.com/ncruces/go-sqlite3/vfs/readervfs"

	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// database is an SQLite file that may be damaged or hostile. SQLite runs as Go
// code in a memory of its own with a fixed bound, and sees no file but this one.
// Only stored columns of ordinary tables are read, never a view or an expression.
type database struct {
	conn   *sqlite3.Conn
	size   int
	budget *frame.Budget
}

// withDatabase opens the data for the time of a call.
func withDatabase(data []byte, limits frame.Limits, use func(*database) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library panics when its memory is used up
			err = damagedDatabase(fmt.Errorf("%v", cause))
		}
	}()
	name := rand.Text()
	readervfs.Create(name, ioutil.NewSizeReaderAt(bytes.NewReader(data)))
	defer readervfs.Delete(name)

	// No sound file comes near this deadline. It ends a walk through pages that point at each other.
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute+time.Duration(len(data))*time.Microsecond)
	defer cancel()
	memory := min(32<<20+2*int64(len(data)), 1<<30)
	conn, err := sqlite3.OpenContext(sqlite3.WithMaxMemory(ctx, memory), "file:"+name+"?vfs=reader&mode=ro&immutable=1")
	if err != nil {
		return damagedDatabase(err)
	}
	defer conn.Close()
	conn.SetInterrupt(ctx)
	conn.Limit(sqlite3.LIMIT_LENGTH, int(min(int64(len(data)), 1<<30)))
	_, err = conn.Config(sqlite3.DBCONFIG_ENABLE_VIEW, false)
	if err := cmp.Or(err, conn.Exec("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA ignore_check_constraints = ON")); err != nil {
		return damagedDatabase(err)
	}
	return use(&database{conn, len(data), limits.NewBudget(len(data))})
}

func damagedDatabase(err error) error {
	return fmt.Errorf("the GeoPackage is damaged or cut off: %w", err)
}

// each visits the rows of a query.
func (d *database) each(query string, visit func(row *sqlite3.Stmt) error) error {
	statement, _, err := d.conn.Prepare(query)
	if err != nil {
		return damagedDatabase(err)
	}
	defer statement.Close()
	for rows := 0; statement.Step(); rows++ {
		if rows > d.size {
			return damagedDatabase(sqlite3.CORRUPT)
		}
		if err := visit(statement); err != nil {
			return err
		}
	}
	if err := statement.Err(); err != nil {
		return damagedDatabase(err)
	}
	return nil
}

// texts returns the rows of a query, with an empty text for null.
func (d *database) texts(query string) (rows [][]string, err error) {
	err = d.each(query, func(row *sqlite3.Stmt) error {
		cells, size := make([]string, row.ColumnCount()), 0
		for i := range cells {
			cells[i] = row.ColumnText(i)
			size += 32 + len(cells[i])
		}
		rows = append(rows, cells)
		return d.budget.Spend(int64(size))
	})
	return rows, err
}

// columnsOf returns the names and declared types of a table's stored columns. There are none if it is no table.
func (d *database) columnsOf(table string) (names, types []string, err error) {
	rows, err := d.texts(fmt.Sprintf(`SELECT i.name, upper(i.type) FROM sqlite_schema s, pragma_table_info(s.name) i
		WHERE s.type = 'table' AND s.rootpage > 0 AND s.name = %s COLLATE NOCASE`, sqlite3.Quote(table)))
	for _, row := range rows {
		names, types = append(names, row[0]), append(types, row[1])
	}
	return names, types, err
}

// selection returns the query for some columns of a table.
func selection(table string, columns []string) string {
	quoted := make([]string, len(columns))
	for i, name := range columns {
		quoted[i] = sqlite3.QuoteIdentifier(name)
	}
	return "SELECT " + strings.Join(quoted, ", ") + " FROM " + sqlite3.QuoteIdentifier(table)
}

// metadata returns columns of one of the format's own tables, and nil if it lacks any of them.
func (d *database) metadata(table string, columns ...string) ([][]string, error) {
	stored, _, err := d.columnsOf(table)
	if err != nil || slices.ContainsFunc(columns, func(name string) bool { return !slices.Contains(stored, name) }) {
		return nil, err
	}
	return d.texts(selection(table, columns))
}

// verify checks the structure of a table's pages, since damage there could hide rows.
func (d *database) verify(table string) error {
	findings, err := d.texts("PRAGMA quick_check(" + sqlite3.Quote(table) + ")")
	if err == nil && (len(findings) != 1 || findings[0][0] != "ok") {
		return damagedDatabase(sqlite3.CORRUPT)
	}
	return err
}
