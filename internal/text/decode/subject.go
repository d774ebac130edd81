package decode

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/graspd/graspd/internal/text/document"
)

const maxTokenLength = 64

// tokenFault says what keeps s from being one token of a subject, if anything.
func tokenFault(s string) string {
	switch {
	case s == "":
		return "is empty"
	case len(s) > maxTokenLength:
		return "is longer than " + strconv.Itoa(maxTokenLength) + " bytes"
	}
	for _, r := range s {
		if r == utf8.RuneError || r == ' ' || !unicode.IsPrint(r) || strings.ContainsRune(".*>", r) {
			return "has " + strconv.QuoteRune(r)
		}
	}
	return ""
}

// Token reads one token of a NATS subject.
func Token(v document.Value, dst *string) error {
	if err := Text(v, dst); err != nil {
		return err
	}
	if fault := tokenFault(*dst); fault != "" {
		return v.Errorf("want a NATS subject token, with no space, '.', '*' or '>', got one that %s", fault)
	}
	return nil
}

// Prefix reads the first tokens of a NATS subject.
func Prefix(v document.Value, dst *string) error {
	const maxLength = 256
	if err := Text(v, dst); err != nil {
		return err
	}
	if len(*dst) > maxLength {
		return v.Errorf("want at most %d bytes, got %d", maxLength, len(*dst))
	}
	if strings.HasPrefix(*dst, "$") || strings.HasPrefix(*dst, "_INBOX") {
		return v.Errorf("NATS reserves subjects that start with $ or _INBOX")
	}
	for part := range strings.SplitSeq(*dst, ".") {
		if fault := tokenFault(part); fault != "" {
			return v.Errorf("want NATS subject tokens such as grasp or cell1.left, with no space, '*' or '>', got one that %s", fault)
		}
	}
	return nil
}
