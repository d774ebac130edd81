package bag

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

// database is the store of a .db3 file, which has the tables topics and messages.
type database struct {
	db   *sql.DB
	conn *sql.Conn // keeps the file open, even once it has no name
	// short says that the file has less than its header counts. SQLite reads what is missing of a page as zeros.
	short    bool
	pageSize int64
}

func openDatabase(ctx context.Context, file *os.File, size int64) (*database, error) {
	var header [32]byte
	if _, err := file.ReadAt(header[:], 0); err != nil {
		if errors.Is(err, io.EOF) {
			err = errors.New("the database is cut off in its header")
		}
		return nil, err
	}
	d := &database{pageSize: int64(header[16])<<8 | int64(header[17])<<16} // 1 stands for 65536
	d.short = size < d.pageSize*(int64(header[28])<<24|int64(header[29])<<16|int64(header[30])<<8|int64(header[31]))

	path, err := filepath.Abs(file.Name())
	if err != nil {
		return nil, err
	}
	// Only with writable_schema does SQLite open a short file. Immutable leaves no file beside the bag,
	// but would miss the messages that a killed recorder has left in its write-ahead log.
	query := "mode=ro&_pragma=writable_schema(1)&_pragma=trusted_schema(0)"
	if log, err := os.Stat(path + "-wal"); err != nil || log.Size() == 0 {
		query += "&immutable=1"
	}
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query}
	if d.db, err = sql.Open("sqlite", name.String()); err != nil {
		return nil, err
	}
	if d.conn, err = d.db.Conn(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("the database is cut off or damaged: %w", err), d.db.Close())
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
	if err == nil && tables != 2 && !d.short {
		return errors.New("this is a database, but no ROS 2 bag: it lacks the tables topics and messages")
	}
	if err == nil {
		err = d.surveyTopics(ctx, c)
	}
	if err != nil {
		return fmt.Errorf("the database is cut off or damaged before its topics: %w", err)
	}
	count, err := d.surveyMessages(ctx, c)
	if err != nil && !isCut(err) {
		return err
	}
	if err != nil || d.short {
		c.cut = fmt.Sprintf("or damaged after %d messages", count)
	}
	return nil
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

// surveyMessages goes by the table itself, since a cut takes more of an index.
func (d *database) surveyMessages(ctx context.Context, c *contents) (count int, err error) {
	var (
		row               int64
		topic, at, length sql.NullInt64
		weight            = int64(blockSize)
		spills            bool // the last message goes on in pages of its own
	)
	err = d.each(ctx, "SELECT rowid, topic_id, timestamp, length(data) FROM messages NOT INDEXED ORDER BY rowid", func() error {
		if !topic.Valid || !at.Valid || row == math.MaxInt64 || count > 0 && row < c.lastBlock().to {
			return errCut
		}
		if weight >= blockSize {
			c.startBlock(row)
			weight = 0
		}
		const overhead = 64 // bytes in a row besides its data, at most
		count, weight, spills = count+1, weight+length.Int64+overhead, length.Int64+overhead > d.pageSize
		c.lastBlock().to = row + 1
		return c.note(topic.Int64, time.Duration(at.Int64))
	}, &row, &topic, &at, &length)
	if d.short && spills {
		c.lastBlock().to-- // its end may be those zeros
		count--
	}
	return count, err
}

func isCut(err error) bool {
	var fault *sqlite.Error
	return errors.Is(err, errCut) || errors.As(err, &fault) && fault.Code()&0xFF == sqlitelib.SQLITE_CORRUPT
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
	err := d.each(ctx, fmt.Sprintf(`SELECT topic_id, timestamp, ifnull(length(data), 0) <= %d, iif(length(data) <= %[1]d, data, NULL) FROM messages NOT INDEXED
		WHERE rowid BETWEEN %d AND %d AND topic_id IN (%s) ORDER BY rowid`, maxMessage, b.from, b.to-1, strings.Join(wanted, ",")), func() error {
		if !q.wants(c.channels[topic], time.Duration(at)) {
			return nil
		}
		if fits && data == nil {
			data = []byte{}
		}
		return q.add(c.channels[topic], time.Duration(at), data)
	}, &topic, &at, &fits, &data)
	if isCut(err) && c.cut != "" && b == *c.lastBlock() {
		return nil // as the survey has said
	}
	return err
}
