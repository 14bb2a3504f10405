package spec

import (
	"encoding/json"
	"math"
)

// A schema is the part of JSON Schema, draft 7, that shapes need.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	MaxItems    int                `json:"maxItems,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Others      json.RawMessage    `json:"additionalProperties,omitempty"`
	Most        int                `json:"maxProperties,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
}

// Schema returns the JSON Schema of a spec, for editors.
func Schema(methods []Method) []byte {
	var observers []Shape
	for i, m := range methods {
		shape := observerShape([]Method{m}, m.Name)
		shape.keys[0].Required = i > 0
		observers = append(observers, shape)
	}
	s := format(Either(observers...)).schema()
	s.Dialect, s.Title = "http://json-schema.org/draft-07/schema#", "obsgen spec"
	data, _ := json.MarshalIndent(s, "", "  ") // a schema holds nothing that JSON cannot
	return append(data, '\n')
}

func (s Shape) schema() *schema {
	scalar := []string{"number", "string"}
	switch s.kind {
	case numberShape:
		number := &schema{Type: scalar, Minimum: finite(s.allowed.Lo), Maximum: finite(s.allowed.Hi)}
		if s.open {
			number.Above, number.Minimum = number.Minimum, nil
		}
		if s.whole {
			number.Type = []string{"integer", "string"}
		}
		return number
	case boolShape:
		return &schema{Type: []string{"boolean"}}
	case choiceShape:
		return &schema{Enum: s.choices}
	case intervalShape:
		return &schema{Type: []string{"array"}, Items: Number.schema(), MinItems: 2, MaxItems: 2}
	case listShape:
		return &schema{Type: []string{"array", "null"}, Items: s.of[0].schema(), MaxItems: s.most}
	case mapShape:
		values, _ := json.Marshal(s.of[0].schema())
		return &schema{Type: []string{"object", "null"}, Others: values, Most: s.most}
	case recordShape:
		return s.recordSchema()
	case eitherShape:
		either := &schema{}
		for _, alternative := range s.of {
			either.AnyOf = append(either.AnyOf, alternative.schema())
		}
		return either
	}
	return &schema{Type: scalar}
}

func (s Shape) recordSchema() *schema {
	record := &schema{Type: []string{"object", "null"}, Properties: map[string]*schema{}, Others: json.RawMessage("false")}
	for _, k := range s.keys {
		record.Properties[k.Name] = k.Shape.schema()
		record.Properties[k.Name].Description = k.Doc
		if k.Required {
			record.Type, record.Required = []string{"object"}, append(record.Required, k.Name)
		}
	}
	return record
}

func finite(x float64) *float64 {
	if math.IsInf(x, 0) {
		return nil
	}
	return &x
}
