//go:build !unix

package brokertest

import "errors"

// Freeze needs Unix.
func (b *Broker) Freeze() error { return errors.ErrUnsupported }

// Thaw needs Unix.
func (b *Broker) Thaw() error { return errors.ErrUnsupported }
