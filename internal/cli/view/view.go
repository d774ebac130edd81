// Package view serves a page that draws a running daemon, or plays a file.
//
// The page asks for one frame at a time, and for the next only when it has drawn the last.
// So nothing queues for a slow browser, and nothing is done for a closed one.
package view

import (
	"context"

	"github.com/graspd/graspd/internal/scene"
)

// Source is what the page shows: a daemon that is followed, or a Playback.
type Source interface {
	// frame returns the picture at the time at, if the source has a choice, and the chart from the time since.
	frame(at, since float64) frame
}

// Serve shows a Source until the context ends.
type Serve func(context.Context, Source) error

// The states that are no status of a daemon.
const (
	silent   = "silent"
	noBroker = "no-broker"
	gap      = "gap" // in a file
)

// frame is all that the page draws. page/frame.d.ts mirrors it. Times are in s, from the source's start.
type frame struct {
	Title    string       `json:"title"`
	State    string       `json:"state"` // a status, or one of the states above
	Time     float64      `json:"time"`
	Scene    *scene.Scene `json:"scene,omitempty"` // nil unless the state is a status
	Facts    []fact       `json:"facts,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
	Chart    chart        `json:"chart"`
	File     *file        `json:"file,omitempty"` // nil if the source is live
}

type fact struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// file is what the page needs to play a Playback.
type file struct {
	PeakTime float64 `json:"peak_time"`        // of the greatest force in the load
	PeakLoad float64 `json:"peak_load"`        // N
	Period   float64 `json:"period,omitempty"` // of a lap, if the file is the circle
}
