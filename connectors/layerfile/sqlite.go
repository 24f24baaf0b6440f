package layerfile

import (
	"crypto/rand"
	"slices"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/ext/rtree"
	"github.com/ncruces/go-sqlite3/util/vfsutil"
	"github.com/ncruces/go-sqlite3/vfs"
)

// database is an SQLite file that is built in memory: SQLite cannot write to a
// stream, and a worker may have no directory for temporary files. It keeps its
// first error, and does nothing after that.
type database struct {
	conn    *sqlite3.Conn
	vfsName string
	file    vfsutil.SliceFile
	err     error
}

func newDatabase() *database {
	d := &database{vfsName: rand.Text()}
	vfs.Register(d.vfsName, oneFile{&d.file})
	d.conn, d.err = sqlite3.Open("file:layer.gpkg?nolock=1&vfs=" + d.vfsName)
	if d.err == nil {
		d.err = rtree.Register(d.conn)
	}
	return d
}

func (d *database) check(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *database) exec(statements string) {
	if d.err == nil {
		d.err = d.conn.Exec(statements)
	}
}

// prepare returns nil after an error.
func (d *database) prepare(statement string) (prepared *sqlite3.Stmt) {
	if d.err == nil {
		prepared, _, d.err = d.conn.Prepare(statement)
	}
	return prepared
}

// close frees SQLite's memory, which the garbage collector does not manage. It may be called twice.
func (d *database) close() {
	if d.conn != nil {
		for _, statement := range slices.Collect(d.conn.Stmts()) {
			d.check(statement.Close())
		}
		d.check(d.conn.Close())
		d.conn = nil
	}
	vfs.Unregister(d.vfsName)
}

// oneFile is a file system for SQLite that holds the database and nothing else.
type oneFile struct{ file vfs.File }

func (o oneFile) Open(_ string, flags vfs.OpenFlag) (vfs.File, vfs.OpenFlag, error) {
	if flags&vfs.OPEN_MAIN_DB == 0 {
		return nil, flags, sqlite3.CANTOPEN
	}
	return o.file, flags | vfs.OPEN_MEMORY, nil
}

func (oneFile) Delete(string, bool) error                   { return nil }
func (oneFile) Access(string, vfs.AccessFlag) (bool, error) { return false, nil }
func (oneFile) FullPathname(name string) (string, error)    { return name, nil }
