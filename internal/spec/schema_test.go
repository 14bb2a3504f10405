package spec_test

import (
	"bytes"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/templates/starter"
)

func TestSchemaAgreesWithTheReader(t *testing.T) {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(compile.Schema()))
	compiler := jsonschema.NewCompiler()
	if err != nil || compiler.AddResource("obsgen.schema.json", document) != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("obsgen.schema.json")
	expect := func(valid bool, name, text string) {
		data, err := yaml.YAMLToJSON([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		value, _ := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		bySchema := schema.Validate(value)
		if _, byReader := compile.Read("cell.yaml", []byte(text)); (bySchema == nil) != valid || (byReader == nil) != valid {
			t.Errorf("%s: the schema says %v, and the reader %v", name, bySchema, byReader)
		}
	}
	for _, path := range modeltest.Examples(t) {
		expect(true, path, modeltest.Text(t, path))
	}
	for _, s := range starter.All {
		text, _ := starter.Spec(s.Name)
		expect(true, s.Name, string(text))
	}
	expect(true, "empty sections", cell+"derived:\nunknowns: {}\n")
	expect(true, "the default method", edited("method: hybrid, ", ""))
	for _, edit := range [][2]string{
		{"noise", "nosie"}, {"version: 1", "version: 2"}, {"version: 1\n", ""}, {"period: 1", "period: -1"}, {"hybrid", "ekf"}, {"hybrid", "other"},
		{"[0, 1]", "[0, 1, 2]"}, {"[0, 1]", "1"}, {"model: ocv(soc) - drop, ", ""}, {"decay: 0.001", "decay: 0"}, {"decay: 0.001", "regions: many"},
		{"unit: A", "hold: 3"}, {", values: [3, 3.7, 4.2]", ""},
	} {
		expect(false, edit[0]+" → "+edit[1], edited(edit[0], edit[1]))
	}
}
