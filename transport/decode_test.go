package transport

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	plainWrench = `{"force": [0.1234567890123456, -0.25, -0.98], "torque": [0.012, -4e-3, 0.03], "seq": 7}`
	rosVectors  = `"force": {"x": 1, "y": 2, "z": 3}, "torque": {"z": 6, "y": 5, "x": 4}`
	ros1Wrench  = `{"header": {"seq": 9, "stamp": {"secs": 90, "nsecs": 8}, "frame_id": "ft"}, "wrench": {` + rosVectors + `}}`
	ros2Wrench  = `{"header": {"stamp": {"sec": 90, "nanosec": 8}, "frame_id": "ft"}, "wrench": {` + rosVectors + `}}`
	spacedOut   = " {\t\"force\" : [ 1 ,\r\n2 , 3 ] } \r\n"
	bridged     = `{"op": "publish", "id": "p:1", "topic": "/wrench", "msg": ` + ros2Wrench + `}`
)

func stamped(stamp string) string { return `{"force":[1,2,3],"header":{"stamp":` + stamp + `}}` }

var (
	v123, v456 = r3.Vec{X: 1, Y: 2, Z: 3}, r3.Vec{X: 4, Y: 5, Z: 6}

	validWrenches = map[string]Wrench{
		plainWrench: {Force: r3.Vec{X: 0.1234567890123456, Y: -0.25, Z: -0.98}, Torque: r3.Vec{X: 0.012, Y: -0.004, Z: 0.03}, HasTorque: true, Seq: 7},
		ros1Wrench:  {Force: v123, Torque: v456, HasTorque: true, Seq: 9, Frame: "ft", Stamp: Stamp{90, 8}, HasStamp: true},
		ros2Wrench:  {Force: v123, Torque: v456, HasTorque: true, Frame: "ft", Stamp: Stamp{90, 8}, HasStamp: true},
		bridged:     {Force: v123, Torque: v456, HasTorque: true, Frame: "ft", Topic: "/wrench", Stamp: Stamp{90, 8}, HasStamp: true},

		`{` + rosVectors + `}`:                          {Force: v123, Torque: v456, HasTorque: true},
		`{"op":"publish","msg":{` + rosVectors + `}}`:   {Force: v123, Torque: v456, HasTorque: true},
		`{"accel":[0,0,9],` + rosVectors + `}`:          {Force: v123, Torque: v456, HasTorque: true},
		spacedOut:                                       {Force: v123},
		`{"\u0066orce":[1,2,3],"frame":"a\/\"b"}`:       {Force: v123, Frame: `a/"b`},
		`{"force":[1,2,3],"seq":18446744073709551615}`:  {Force: v123, Seq: 1<<64 - 1},
		`{"force":[1,2,3],"seq":0}`:                     {Force: v123, zeroSeq: true},
		`{"force":[1,2,3],"seq":7.0}`:                   {Force: v123, Seq: 7},
		`{"force":[1,2,3],"seq":2,"header":{"seq":5}}`:  {Force: v123, Seq: 2},
		`{"force":[1,2,3],"gravity":[4,5,6]}`:           {Force: v123, Gravity: v456, HasGravity: true},
		`{"force":[1,2,3],"time":0.25}`:                 {Force: v123, Time: 0.25, HasTime: true},
		`{"force":[1,2,3],"header":{"stamp":1.5}}`:      {Force: v123, Stamp: Stamp{1, 5e8}, HasStamp: true},
		`{"force":[1,2,3],"name":"a","meta":{"t":[1]}}`: {Force: v123},

		`{"force":[1,2,3],"time":"1970-01-01T01:00:01.5+01:00"}`: {Force: v123, Time: 1.5, HasTime: true},

		`{"force":[1,2,3],"time":"2026-01-31T12:00:00.125"}`:              {Force: v123, Time: 1769860800.125, HasTime: true},
		`{"force":[1,2,3],"time":"2.5"}`:                                  {Force: v123, Time: 2.5, HasTime: true},
		`{"force":[1,2,3],"time":{"sec":2},"header":{"stamp":{"sec":3}}}`: {Force: v123, Time: 2, HasTime: true, Stamp: Stamp{3, 0}, HasStamp: true},
		stamped(`1797850000123456789`):                                    {Force: v123, Stamp: Stamp{1797850000, 123456789}, HasStamp: true},
		stamped(`"1797850000123456789"`):                                  {Force: v123, Stamp: Stamp{1797850000, 123456789}, HasStamp: true},
		stamped(`1.79785e18`):                                             {Force: v123, Stamp: Stamp{1797850000, 0}, HasStamp: true},
		stamped(`1797850000123456`):                                       {Force: v123, Stamp: Stamp{1797850000, 123456000}, HasStamp: true},
		stamped(`1797850000123.5`):                                        {Force: v123, Stamp: Stamp{1797850000, 123500000}, HasStamp: true},
		stamped(`-0.25`):                                                  {Force: v123, Stamp: Stamp{-1, 75e7}, HasStamp: true},
		stamped(`"2026-01-31 12:00:00.000000001"`):                        {Force: v123, Stamp: Stamp{1769860800, 1}, HasStamp: true},

		`{"force":[1,2,3],"position":[1,2,3],"position_m":[1,2,3],"momentum":[1,2,3]}`:  {Force: v123},
		`{"force":[1,2,3],"angularVelocity":{"x":1,"y":2,"z":3},"t":0.5,"celsius":NaN}`: {Force: v123},
	}

	invalidWrenches = []struct {
		text   string
		reason Reason
		field  string
	}{
		{``, ReasonSyntax, ""},
		{`null`, ReasonSyntax, ""},
		{`[1,2,3]`, ReasonSyntax, ""},
		{`{"force":[1,2,3]`, ReasonSyntax, ""},
		{`{"force":[1,2,3],}`, ReasonSyntax, ""},
		{`{"force":[1,2,3]}x`, ReasonSyntax, ""},
		{`{"force":[1,2,3]}{"":`, ReasonSyntax, ""},
		{`{"force":[1,2,3]}"`, ReasonSyntax, ""},
		{`{"force":[1,2,3]}{"force":[1,2,3]}`, ReasonSyntax, ""},
		{"{\"force\":[1,2,3]}\x00", ReasonSyntax, ""},
		{`{}`, ReasonMissing, "force"},
		{`{"torque":[1,2,3]}`, ReasonMissing, "force"},
		{`{"force":[1,2]}`, ReasonMissing, "force"},
		{`{"force":[1,2,3],"torque":[]}`, ReasonMissing, "torque"},
		{`{"wrench":{"force":{"x":1,"y":2}}}`, ReasonMissing, "wrench.force.z"},
		{`{"force":[1,2,3,4]}`, ReasonInvalid, "force"},
		{`{"force":[1,"2",3]}`, ReasonInvalid, "force.y"},
		{`{"force":1}`, ReasonInvalid, "force"},
		{`{"force":[1,2,3],"seq":-1}`, ReasonInvalid, "seq"},
		{`{"force":[1,2,3],"seq":1.5}`, ReasonInvalid, "seq"},
		{`{"force":[1,2,3],"seq":18446744073709551616}`, ReasonInvalid, "seq"},
		{`{"force":[1,2,3],"frame":3}`, ReasonInvalid, "frame"},
		{`{"force":[1,2,3],"time":"noon"}`, ReasonInvalid, "time"},
		{`{"op":"advertise","msg":{"force":[1,2,3]}}`, ReasonInvalid, "op"},
		{`{"force":[1,2,null]}`, ReasonNotFinite, "force.z"},
		{`{"force":[NaN,2,3]}`, ReasonNotFinite, "force.x"},
		{`{"force":[1,-Infinity,3]}`, ReasonNotFinite, "force.y"},
		{`{"force":[1e999,2,3]}`, ReasonNotFinite, "force.x"},
		{`{"force":[1,2,3],"torque":null}`, ReasonNotFinite, "torque"},
		{`{"force":[1,2,3],"gravity":[0,0,null]}`, ReasonNotFinite, "gravity.z"},
		{`{"msg":{"wrench":{"force":{"x":null,"y":2,"z":3}}}}`, ReasonNotFinite, "msg.wrench.force.x"},
		{`{"force":[1,2,3],"header":{"stamp":1e300}}`, ReasonRange, "header.stamp"},
		{`{"force":[1,2,3],"force":[1,2,3]}`, ReasonDuplicate, "force"},
		{`{"force":[1,2,3],"wrench":{"force":[1,2,3]}}`, ReasonDuplicate, "wrench.force"},
		{`{"force":{"x":1,"x":1,"y":2,"z":3}}`, ReasonDuplicate, "force.x"},
		{`{"force":[1,2,3],"frame":"a","header":{"frame_id":"b"}}`, ReasonDuplicate, "header.frame_id"},
		{`{"force":{"x":1,"y":2,"z":3,"w":1}}`, ReasonUnknown, "force.w"},
		{`{"force":[1,2,3],"torqe":[4,5,6]}`, ReasonUnknown, "torqe"},
		{`{"Torque":[4,5],"force":[1,2,3]}`, ReasonUnknown, "Torque"},
		{`{"force":[1,2,3],"couple":{"x":4,"y":5,"z":6}}`, ReasonUnknown, "couple"},
		{`{"force":[1,2,3],"ext_torque":[4,5,6]}`, ReasonUnknown, "ext_torque"},
		{`{"force":[1,2,3],"MomentNm":[4,5,6]}`, ReasonUnknown, "MomentNm"},
		{`{"force":[1,2,3],"T":[4,5,6]}`, ReasonUnknown, "T"},
		{`{"force":[1,2,3],"Mz":6}`, ReasonUnknown, "Mz"},
		{`{` + rosVectors + `,"gravty":[0,0,1]}`, ReasonUnknown, "gravty"},
		{`{` + rosVectors + `,"header":{"frameId":"a"}}`, ReasonUnknown, "frameId"},
		{`{"force":[1,2,3],"a":` + strings.Repeat("[", 5000), ReasonTooDeep, "a"},
		{`{"force":[1,2,3],"a":` + strings.Repeat(`{"a":`, 100), ReasonTooDeep, "a"},
		{`{"force":[1,2,3]}` + strings.Repeat(" ", MaxMessageSize), ReasonTooLarge, ""},
	}
)

func TestDecodeReadsEveryForm(t *testing.T) {
	for text, want := range validWrenches {
		got := Wrench{Seq: 99, Frame: "old", HasGravity: true}
		if err := got.Decode([]byte(text)); err != nil || got != want {
			t.Errorf("%s:\ngot  %+v, %v\nwant %+v", text, got, err, want)
		}
	}
}

func TestDecodeRefusesAndNamesTheField(t *testing.T) {
	for _, c := range invalidWrenches {
		old := Wrench{Force: v456, Frame: "old"}
		got := old
		var refusal *MessageError
		if err := got.Decode([]byte(c.text)); !errors.As(err, &refusal) || refusal.Reason != c.reason || refusal.Field != c.field {
			t.Errorf("%.80s: got %#v, want %v in %q", c.text, err, c.reason, c.field)
		}
		if got != old {
			t.Errorf("%.80s: changed the wrench to %+v", c.text, got)
		}
	}
}

func TestDecodeDoesNotAllocate(t *testing.T) {
	for _, text := range []string{plainWrench, ros1Wrench, ros2Wrench, bridged, stamped(`1797850000123456789`), stamped(`"2026-01-31 13:00:00+01"`)} {
		var w Wrench
		data := []byte(text)
		if n := testing.AllocsPerRun(100, func() { _ = w.Decode(data) }); n != 0 {
			t.Errorf("%s: %v allocations", text, n)
		}
	}
}

func TestDecodeSolve(t *testing.T) {
	for text, want := range map[string][]byte{
		`{"force":[1,2,3]}`:                           nil,
		`{"grasp": {"contacts":[]} ,"force":[1,2,3]}`: []byte(`{"contacts":[]}`),
		`{"wrench":{"force":[1,2,3]},"grasp":{}}`:     []byte(`{}`),
	} {
		var w Wrench
		if got, err := w.DecodeSolve([]byte(text)); err != nil || !reflect.DeepEqual(got, want) || w.Force != v123 {
			t.Errorf("%s: got %+v, %q, %v", text, w, got, err)
		}
	}
	for _, extra := range []string{`"grasp":null`, `"grasp":[]`, `"grsap":{}`, `"contacts":[]`} {
		if _, err := new(Wrench).DecodeSolve([]byte(`{"force":[1,2,3],` + extra + `}`)); err == nil {
			t.Errorf("%s is accepted", extra)
		}
	}
}

func TestDecodeContacts(t *testing.T) {
	long := `[{"name":"a"}` + strings.Repeat(" ", MaxMessageSize) + `]`
	for extra, want := range map[string]string{
		`"contact":true`: "", `"contacts":null`: "", `"contacts":3`: "", `"contacts":false`: "",
		`"contacts": [{"name":"a"}] ,"seq":1`: `[{"name":"a"}]`, `"contacts":` + long: long,
	} {
		var w Wrench
		if got, err := w.DecodeContacts([]byte(`{` + extra + `,"force":[1,2,3]}`)); err != nil || string(got) != want || w.Force != v123 {
			t.Errorf("%.40s: got %+v, %.40q, %v", extra, w, got, err)
		}
	}
	for _, extra := range []string{`"contacts":"[]"`, `"contacts":{}`, `"contact":[{"name":"a"}]`, `"contacts":[]` + strings.Repeat(" ", MaxUpdateSize)} {
		if _, err := new(Wrench).DecodeContacts([]byte(`{"force":[1,2,3],` + extra + `}`)); err == nil {
			t.Errorf("%.40s is accepted", extra)
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	for name, text := range map[string]string{"plain": plainWrench, "rosbridge": bridged} {
		b.Run(name, func(b *testing.B) {
			var w Wrench
			data := []byte(text)
			b.ReportAllocs()
			for b.Loop() {
				if err := w.Decode(data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
