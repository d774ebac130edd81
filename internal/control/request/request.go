// Package request reads the messages that change what a controller does: contacts, tare, hold,
// move and release. Its errors name the key, and say what was expected.
package request

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/grasptext"
	"github.com/graspd/graspd/internal/text/jsonscan"
	"github.com/graspd/graspd/transport"
)

// Hold is a request to hold what a hand's fingers touch.
type Hold struct {
	// Normals has one for each contact, in the palm's frame and of any length.
	// Zero means towards the centre of a round object.
	Normals [grasp.MaxContacts]r3.Vec
	Object  config.Object
}

// ReadHold reads a message of the hold subject:
//
//	{"normals": {"index": [0, 0, -1], "thumb": "center"}, "mass": 0.2, "center_of_mass": [0, 0, 0]}
//
// Each enabled contact needs a normal, unless "normals" is "center". The Object is s's, with what the message gives.
func ReadHold(s *config.Setup, message []byte) (Hold, error) {
	root, err := grasptext.ParseMessage("", orEmptyObject(message), []string{"normals", "mass", "center_of_mass"})
	if err != nil {
		return Hold{}, err
	}
	h := Hold{Object: s.Object}
	if err := readObject(root, &h.Object); err != nil {
		return Hold{}, err
	}
	const want = `a normal for each enabled contact, such as {"index": [0, 0, -1]}, or "center" for a round object`
	switch normals := root.Get("normals"); {
	case !normals.Given():
		err = root.Errorf(`missing "normals": want %s`, want)
	case normals.IsMapping():
		err = readNormals(normals, s.Grasp.Contacts(), h.Normals[:])
	case !isCenter(normals):
		err = normals.Want(want)
	}
	if err != nil {
		return Hold{}, err
	}
	return h, nil
}

func isCenter(v document.Value) bool { return v.Is("center") || v.Is("centre") }

func readNormals(normals document.Value, contacts []grasp.Contact, dst []r3.Vec) error {
	const shortest, longest = 1e-9, 1e9
	present := grasptext.Draft{Contacts: contacts}
	given := make([]bool, len(contacts))
	for name, v := range normals.Pairs() {
		i := present.IndexOf(name)
		switch {
		case i < 0:
			return grasptext.UnknownContact(normals, name.Text(), contacts)
		case given[i]:
			return grasptext.GivenTwice(name, "contact")
		case isCenter(v):
		case !v.IsList() && !v.IsMapping():
			return v.Want(`[x, y, z] or "center"`)
		default:
			if err := decode.Vec(v, &dst[i], longest); err != nil {
				return err
			}
			if r3.Norm(dst[i]) < shortest {
				return v.Errorf("it has no length; want a direction into the object")
			}
		}
		given[i] = true
	}
	for i, c := range contacts {
		if !given[i] && !c.Disabled {
			return normals.Errorf(`missing %q: want a normal or "center" for each enabled contact`, c.Name)
		}
	}
	return nil
}

// Move is a request to move a held object: where it should be, from where it was at the hold.
type Move struct {
	Position    r3.Vec      // m
	Orientation r3.Rotation // of unit length
	Ramp        time.Duration
}

// ReadMove reads a message of the move subject. What it leaves out has the value shown:
//
//	{"position": [0, 0, 0], "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}, "ramp": "500ms"}
func ReadMove(message []byte) (Move, error) {
	const farthest = 1 // m; more is likely in millimetres
	root, err := grasptext.ParseMessage("", message, []string{"position", "orientation", "ramp"})
	m := Move{Orientation: r3.Rotation{Real: 1}, Ramp: 500 * time.Millisecond}
	if v := root.Get("position"); err == nil && v.Given() {
		err = decode.Vec(v, &m.Position, farthest)
	}
	if v := root.Get("orientation"); err == nil && v.Given() {
		err = decode.Orientation(v, &m.Orientation)
	}
	if err == nil {
		err = readRamp(root, &m.Ramp)
	}
	if err != nil {
		return Move{}, err
	}
	q := quat.Number(m.Orientation)
	m.Orientation = r3.Rotation(quat.Scale(1/quat.Abs(q), q))
	return m, nil
}

// ReadTare reads a message of the tare subject. It returns the bias that {"bias": [...]}
// gives, in N and N m, or nil for an empty message or {}, which ask for a measured one.
func ReadTare(message []byte) (*[6]float64, error) {
	root, err := grasptext.ParseMessage("", orEmptyObject(message), []string{"bias"})
	if fault, ok := errors.AsType[*document.Error](err); ok {
		fault.Problem += `; want an empty message or {}, or {"bias": [six numbers]}`
	}
	if err != nil || !root.Has("bias") {
		return nil, err
	}
	var bias [6]float64
	if err := decode.Numbers(root.Get("bias"), bias[:], config.MaxReading); err != nil {
		return nil, err
	}
	return &bias, nil
}

// ReadRelease checks a message of the release subject. It refuses any content,
// so that a message that was sent to the wrong subject cannot drop the object.
func ReadRelease(message []byte) error {
	root, err := (&document.Document{Rules: grasptext.MessageRules}).Message(orEmptyObject(message))
	if err != nil || !root.IsMapping() || root.Len() > 0 {
		return errors.New("want an empty message or {}")
	}
	return nil
}

func orEmptyObject(message []byte) []byte {
	if len(bytes.TrimSpace(message)) == 0 {
		return []byte("{}")
	}
	return message
}

// CheckJSON refuses what is not one JSON value of a message's size and depth. Its error is a
// *transport.MessageError, so that a request is counted under the same reasons as a wrench.
func CheckJSON(data []byte) error {
	if len(data) > transport.MaxUpdateSize {
		problem := fmt.Sprintf("the message has %d bytes: want at most %d", len(data), transport.MaxUpdateSize)
		return &transport.MessageError{Reason: transport.ReasonTooLarge, Problem: problem}
	}
	var s jsonscan.Scanner
	s.Reset(data)
	s.Skip()
	switch err := s.End(); {
	case err == nil:
		return nil
	case errors.Is(err, jsonscan.ErrTooDeep):
		return &transport.MessageError{Reason: transport.ReasonTooDeep, Problem: err.Error()}
	default:
		return &transport.MessageError{Reason: transport.ReasonSyntax, Problem: err.Error()}
	}
}
