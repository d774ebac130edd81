package bag

import (
	"bytes"
	"database/sql"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/graspd/graspd/internal/logs/entry"
)

// These build the files that no writer would.

func le(bytes int, n uint64) []byte { return binary.LittleEndian.AppendUint64(nil, n)[:bytes] }

func sized(bytes int, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return append(le(bytes, uint64(len(data))), data...)
}

func floats(xs ...float64) (data []byte) {
	for _, x := range xs {
		data = append(data, le(8, math.Float64bits(x))...)
	}
	return data
}

func pack(data []byte) []byte {
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))
	return encoder.EncodeAll(data, nil)
}

func mcapRecord(opcode byte, fields ...[]byte) []byte {
	return append([]byte{opcode}, sized(8, fields...)...)
}

func chunkOf(compression string, unpacked uint64, data []byte) []byte {
	return mcapRecord(mcapChunk, make([]byte, 16), le(8, unpacked), le(4, 0), sized(4, []byte(compression)), sized(8, data))
}

func messageOf(i int, data []byte) []byte {
	return mcapRecord(mcapMessage, le(2, 1), le(4, 0), le(8, uint64(start)+uint64(i)), le(8, 0), data)
}

func wrenchOf(x float64) []byte { return append([]byte{0, 1, 0, 0}, floats(x, 0, 0, 0, 0, 0)...) }

func wrenchEntries(xs ...int) (want []string) {
	for _, x := range xs {
		want = append(want, fmt.Sprintf("%v {%d 0 0} {0 0 0}  {0 0}", time.Duration(x), x))
	}
	return want
}

// mcapOf is a file with the one topic /ft.
func mcapOf(records ...[]byte) []byte {
	return slices.Concat([]byte(mcapMagic),
		mcapRecord(mcapSchema, le(2, 1), sized(4, []byte("geometry_msgs/msg/Wrench")), sized(4), sized(4)),
		mcapRecord(mcapChannel, le(2, 1), le(2, 1), sized(4, []byte("/ft")), sized(4, []byte("cdr")), sized(4)),
		slices.Concat(records...), mcapRecord(mcapFooter, make([]byte, 20)), []byte(mcapMagic))
}

func readBytes(t *testing.T, data []byte, opts Options) reading {
	return read(t.Context(), save(t, t.TempDir(), "bag", data), opts)
}

func TestWhatIsBeyondALimitIsRefused(t *testing.T) {
	good := messageOf(1, wrenchOf(1))
	for cause, data := range map[string][]byte{
		"claims 4611686018427387904 bytes":  mcapOf(good, []byte{mcapMessage}, le(8, 1<<62)),
		"claims 4294967295 bytes":           slices.Concat([]byte(ros1Magic), le(4, math.MaxUint32)),
		"header claims 2097152 bytes":       slices.Concat([]byte(ros1Magic), le(4, 2*maxMessage)),
		"unpacks to 268435457 bytes":        mcapOf(good, chunkOf("zstd", maxChunk+1, pack(good))),
		`compressed with "brotli"`:          mcapOf(chunkOf("brotli", 9, good)),
		"a name has 1025 bytes":             mcapOf(mcapRecord(mcapSchema, le(2, 2), sized(4, make([]byte, maxName+1)))),
		"encrypted":                         slices.Concat([]byte(ros1Magic), sized(4, sized(4, []byte("op=\x03")), sized(4, []byte("encryptor=rosbag/AesCbcEncryptor")))),
		"rosbag fix":                        []byte("#ROSBAG V1.2\n1234"),
		"zstd -dc":                          pack([]byte("fx,fy,fz\n1,2,3\n")),
		"no messages":                       mcapOf(),
		`encoded as "xdr"`:                  bytes.Replace(mcapOf(good), []byte("cdr"), []byte("xdr"), 1),
		`only "/ft" (geometry_msgs/Twists)`: bytes.Replace(mcapOf(good), []byte("Wrench"), []byte("Twists"), 1),
	} {
		readBytes(t, data, Options{}).expectRefusal(t, cause)
	}
}

func TestACompressedFileCannotFillTheDisk(t *testing.T) {
	bomb := append(pack([]byte(mcapMagic)), bytes.Repeat(pack(make([]byte, 4<<20)), 1000)...)
	readBytes(t, bomb, Options{}).expectRefusal(t, "1000 times its size")
}

func TestDamageSpoilsOnlyItsOwnPlace(t *testing.T) {
	middle := messageOf(2, wrenchOf(2))
	for cause, bad := range map[string][]byte{
		"shorter than its type": messageOf(2, wrenchOf(2)[:30]),
		"8 bytes more":          messageOf(2, append(wrenchOf(2), floats(0)...)),
		"finite":                messageOf(2, wrenchOf(math.NaN())),
		"plain CDR":             messageOf(2, nil),
		"too long":              messageOf(2, make([]byte, maxMessage+1)),
		"does not unpack":       messageOf(2, pack(make([]byte, 9*maxMessage))),
		"longer than it says":   chunkOf("zstd", uint64(len(middle)), pack(bytes.Repeat(middle, 1000))),
		"ends inside a record":  chunkOf("", 0, append(slices.Clone(middle), mcapMessage)),
		"a chunk is damaged":    chunkOf("lz4", 100, middle),
	} {
		got := readBytes(t, mcapOf(messageOf(1, wrenchOf(1)), bad, messageOf(3, wrenchOf(3))), Options{})
		if got.err != nil || !slices.Equal(got.entries, wrenchEntries(1, 3)) || len(got.skipped) != 1 || !strings.Contains(got.skipped[0], cause) {
			t.Errorf("%s: got %q", cause, got)
		}
	}

	flipped := bytes.Replace(load(t, "plain.mcap"), floats(7.0/8), floats(70), 1)
	if got := readBytes(t, flipped, left); len(got.skipped) != 1 || !strings.Contains(got.skipped[0], "checksum") || strings.Contains(fmt.Sprint(got.entries), "{70 ") {
		t.Errorf("got %q", got)
	}
}

func TestWhatAKilledRecorderLeaves(t *testing.T) {
	whole := mcapOf(messageOf(1, wrenchOf(1)))
	zeroed := slices.Concat(whole[:len(whole)-len(mcapMagic)-29], make([]byte, 4096))
	readBytes(t, zeroed, Options{}).expect(t, wrenchEntries(1), "cut off")

	// rosbag writes zeros for a chunk's lengths, and for the place of the index, until it knows them.
	for _, name := range []string{"plain.bag", "bz2.bag", "lz4.bag"} {
		data := load(t, name)
		clear(data[bytes.Index(data, []byte("index_pos="))+len("index_pos="):][:8])
		size := bytes.LastIndex(data, []byte("\x09\x00\x00\x00size=")) + 9 // the last field, before the data's length
		end := size + 8 + int(littleEndian(data[size+4:size+8]))
		clear(data[size : size+8])
		readBytes(t, data[:end], both).expect(t, sample(true, true), "cut off")
	}
}

func TestChunksThatOverlapAreMerged(t *testing.T) {
	const n = 60000 // in several blocks
	order := rand.New(rand.NewPCG(1, 2)).Perm(n)
	var chunks [][]byte
	for some := range slices.Chunk(order, 5000) {
		var records []byte
		for _, i := range some {
			records = append(records, messageOf(i, wrenchOf(float64(i)))...)
		}
		chunks = append(chunks, chunkOf("", 0, records))
	}
	slices.Sort(order)
	if got := readBytes(t, mcapOf(chunks...), Options{}); got.err != nil || !slices.Equal(got.entries, wrenchEntries(order...)) {
		t.Errorf("got %d entries, or not in order, and %v", len(got.entries), got.err)
	}
}

func TestTheQueueIsBounded(t *testing.T) {
	given, data := 0, make([]byte, maxMessage)
	q := &queue{yield: func(message, error) bool { given++; return true }}
	for i := range 100 {
		if err := q.add(nil, time.Duration(-i), data); err != nil || q.bytes > maxQueue || given+len(q.waiting) != i+1 {
			t.Fatalf("%d bytes wait, and %d messages were given, of %d: %v", q.bytes, given, i+1, err)
		}
	}
}

// openCopy returns a copy of the sample database, for a test to change.
func openCopy(t *testing.T, statements string) (path string) {
	path = save(t, t.TempDir(), "a #1?.db3", load(t, "sqlite/sqlite.db3"))
	plain := filepath.Join(filepath.Dir(path), "plain")
	if err := os.Link(path, plain); err != nil {
		t.Fatal(err)
	}
	db, err := sql.Open("sqlite", plain)
	if err == nil {
		t.Cleanup(func() { _ = db.Close() })
		_, err = db.ExecContext(t.Context(), statements)
	}
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(statements, "WAL") {
		return plain
	}
	return path
}

func TestDatabases(t *testing.T) {
	// The connection stays open, so the change is only in the write-ahead log.
	path := openCopy(t, "PRAGMA journal_mode=WAL; DELETE FROM messages WHERE id <= 4")
	read(t.Context(), path, left).expect(t, sample(true, false)[1:], "")

	path = openCopy(t, "UPDATE messages SET id = -id")
	read(t.Context(), path, left).expect(t, sample(true, false), "")

	path = openCopy(t, "DROP TABLE messages; CREATE VIEW messages AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id+1 FROM n) SELECT id FROM n")
	read(t.Context(), path, left).expectRefusal(t, "no ROS 2 bag")
}

// With small pages, a few thousand rows make a tree of three levels, as some megabytes of a real bag do.
func TestACutDatabaseKeepsEveryWholePage(t *testing.T) {
	const n, pageSize = 1500, 512
	statements := fmt.Sprintf("DELETE FROM messages; PRAGMA page_size=%d; VACUUM; BEGIN;", pageSize)
	var all []int
	for i := range n {
		data := wrenchOf(float64(i))
		if i%50 == 7 { // a long frame's name, which goes on in other pages
			data = slices.Concat(data[:4], make([]byte, 8), sized(4, make([]byte, 4*pageSize+4)), data[4:])
		} else {
			data = slices.Concat(data[:4], make([]byte, 8), sized(4, make([]byte, 4)), data[4:])
		}
		statements += fmt.Sprintf("INSERT INTO messages (topic_id, timestamp, data) SELECT id, %d, x'%x' FROM topics WHERE name = '/left/wrench';", int64(start)+int64(i), data)
		all = append(all, i)
	}
	data, err := os.ReadFile(openCopy(t, statements+"COMMIT"))
	if err != nil {
		t.Fatal(err)
	}
	expect := func(data []byte, want []int) {
		t.Helper()
		got := readBytes(t, data, left)
		for i, text := range got.entries {
			got.entries[i] = strings.ReplaceAll(text, "\x00", "")
		}
		got.expect(t, wrenchEntries(want...), "cut off or damaged")
	}
	for _, last := range []int{20, 57, 300, 1000, n - 1} {
		at := bytes.LastIndex(data, floats(float64(last), 0, 0, 0, 0, 0)) / pageSize * pageSize
		cut := data[:min(at+2*pageSize-1, len(data)-1)]
		if got := readBytes(t, cut, left); last < n-1 && len(got.entries) < last {
			t.Errorf("a cut after message %d leaves %d: %v", last, len(got.entries), got.err)
		} else {
			expect(cut, all[:len(got.entries)])
		}
	}
	// A file of the full length, whose inner pages were never written.
	const interior = 0x05
	for page := range slices.Chunk(data[bytes.Index(data, floats(30, 0, 0))/pageSize*pageSize:], pageSize) {
		if page[0] == interior {
			clear(page)
		}
	}
	expect(data, all)
}

func FuzzMessage(f *testing.F) {
	names := sized(4, []byte("a\x00"))
	f.Add(slices.Concat([]byte{0, 1, 0, 0}, make([]byte, 12), le(4, 1), names, le(2, 0), le(4, 1), le(4, 0), floats(1), le(8, 0)), true, true)
	f.Add(pack(wrenchOf(1)), false, true)
	f.Add(make([]byte, 64), false, false)
	f.Fuzz(func(t *testing.T, data []byte, joints, cdr bool) {
		ch := &channel{wanted: messageTypes["geometry_msgs/WrenchStamped"], encoding: encodingROS1}
		if joints {
			ch.wanted = messageTypes["sensor_msgs/JointState"]
		}
		if cdr {
			ch.encoding = encodingCDR
		}
		var e entry.Entry
		if d := newDecoder(hand); d.decode(&e, ch, data) == nil && strings.Contains(strings.Replace(describe(&e), e.Wrench.Frame, "", 1), "NaN") {
			t.Fatal(describe(&e))
		}
	})
}
