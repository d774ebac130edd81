package config

import (
	"errors"

	"github.com/graspd/graspd/internal/text/document"
)

// Error is a fault in a configuration, or in a message that changes one.
type Error struct {
	Source  string // the file, variable or flag; empty for text given directly
	Line    int    // counted from 1; 0 outside a file
	Key     string // such as "grasp.contacts[1].normal"; empty for the whole
	Problem string
}

func (e *Error) Error() string { return (*document.Error)(e).Error() }

// export gives the fault that an exported function returns its exported type.
func export(err *error) {
	if fault, ok := errors.AsType[*document.Error](*err); ok {
		*err = (*Error)(fault)
	}
}
