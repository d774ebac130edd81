package config

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/graspd/graspd/internal/text/grasptext"
)

type schemaNode struct {
	Properties map[string]schemaNode
	Defs       map[string]schemaNode `json:"$defs"`
}

func TestSchemaHasExactlyTheKeysThatAreRead(t *testing.T) {
	text, err := os.ReadFile("../schemas/config.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	var root schemaNode
	if err := json.Unmarshal(text, &root); err != nil {
		t.Fatal(err)
	}
	var compare func(path string, node schemaNode, want []string)
	compare = func(path string, node schemaNode, want []string) {
		got := slices.Sorted(maps.Keys(node.Properties))
		if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Errorf("%q: the schema has %v, want %v", path, got, want)
		}
		for _, key := range got {
			if section := joinKeys(path, key); section != "grasp" && keysUnder(section) != nil {
				compare(section, node.Properties[key], keysUnder(section))
			}
		}
	}
	compare("", root, keysUnder(""))
	compare("grasp", root.Properties["grasp"], grasptext.Keys)
	compare("a contact", root.Defs["contact"], grasptext.ContactKeys)
}
