package bag

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

// database is the store of a .db3 file, which has the tables topics and messages.
type database struct {
	db   *sql.DB
	conn *sql.Conn // keeps the file open, even once it has no name
}

// errCorrupt says that SQLite cannot read the whole of a file, which must then be read by its pages.
var errCorrupt = errors.New("the database is damaged")

func openDatabase(ctx context.Context, file *os.File, corrupt bool) (store, error) {
	byPages, short, err := openPages(file)
	if err != nil {
		return nil, err
	}
	path, err := filepath.Abs(file.Name())
	if err != nil {
		return nil, err
	}
	// Immutable leaves no file beside the bag, but would miss what a killed recorder has left in its write-ahead log.
	query := "mode=ro&_pragma=trusted_schema(0)"
	if log, err := os.Stat(path + "-wal"); err != nil || log.Size() == 0 {
		query, corrupt = query+"&immutable=1", corrupt || short
	}
	if corrupt {
		return byPages, nil
	}
	d := new(database)
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query}
	if d.db, err = sql.Open("sqlite", name.String()); err != nil {
		return nil, err
	}
	if d.conn, err = d.db.Conn(ctx); err != nil {
		return nil, errors.Join(classify(err), d.db.Close())
	}
	return d, nil
}

func (d *database) close() { _, _ = d.conn.Close(), d.db.Close() }

// each runs a query, and calls visit once it has scanned each row into columns.
func (d *database) each(ctx context.Context, query string, visit func() error, columns ...any) error {
	rows, err := d.conn.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (d *database) survey(ctx context.Context, c *contents) error {
	// A view of the same name could compute for ever.
	var tables int
	err := d.conn.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema WHERE name IN ('topics', 'messages') AND sql LIKE 'CREATE TABLE%'").Scan(&tables)
	if err == nil && tables != 2 {
		return errors.New("this is a database, but no ROS 2 bag: it lacks the tables topics and messages")
	}
	if err == nil {
		err = d.surveyTopics(ctx, c)
	}
	if err == nil {
		err = d.surveyMessages(ctx, c)
	}
	return classify(err)
}

func (d *database) surveyTopics(ctx context.Context, c *contents) error {
	var (
		id                    int64
		topic, name, encoding string
	)
	return d.each(ctx, "SELECT id, name, type, serialization_format FROM topics", func() error {
		return errors.Join(c.defineType(id, name), c.defineChannel(id, id, topic, encoding))
	}, &id, &topic, &name, &encoding)
}

func (d *database) surveyMessages(ctx context.Context, c *contents) error {
	var (
		row               int64
		topic, at, length sql.NullInt64
		weight            = int64(blockSize)
	)
	return d.each(ctx, "SELECT rowid, topic_id, timestamp, length(data) FROM messages NOT INDEXED ORDER BY rowid", func() error {
		if !topic.Valid || !at.Valid || row == math.MaxInt64 || len(c.blocks) > 0 && row < c.lastBlock().to {
			return errCorrupt
		}
		if weight >= blockSize {
			c.startBlock(row)
			weight = 0
		}
		const overhead = 64 // bytes in a row besides its data, at most
		weight += length.Int64 + overhead
		c.lastBlock().to = row + 1
		return c.note(topic.Int64, clampTime(at.Int64))
	}, &row, &topic, &at, &length)
}

// classify turns SQLite's report of damage into errCorrupt.
func classify(err error) error {
	if fault, ok := errors.AsType[*sqlite.Error](err); ok && fault.Code()&0xFF == sqlitelib.SQLITE_CORRUPT {
		return errCorrupt
	}
	return err
}

func (d *database) read(ctx context.Context, c *contents, b block, q *queue) error {
	var wanted []string
	for id, ch := range c.channels {
		if ch.wanted != nil {
			wanted = append(wanted, strconv.FormatInt(id, 10))
		}
	}
	var (
		topic, at int64
		fits      bool
		data      []byte
	)
	return d.each(ctx, fmt.Sprintf(`SELECT topic_id, timestamp, ifnull(length(data), 0) <= %d, iif(length(data) <= %[1]d, data, NULL) FROM messages NOT INDEXED
		WHERE rowid BETWEEN %d AND %d AND topic_id IN (%s) ORDER BY rowid`, maxMessage, b.from, b.to-1, strings.Join(wanted, ",")), func() error {
		if !q.wants(c.channels[topic], clampTime(at)) {
			return nil
		}
		if fits && data == nil {
			data = []byte{}
		}
		return q.add(c.channels[topic], clampTime(at), data)
	}, &topic, &at, &fits, &data)
}
