package compile

import (
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/method/ekf"
	"github.com/obsgen/obsgen/internal/observer/method/embedding"
	"github.com/obsgen/obsgen/internal/observer/method/geometric"
	"github.com/obsgen/obsgen/internal/observer/method/hybrid"
	"github.com/obsgen/obsgen/internal/observer/method/multimodel"
	"github.com/obsgen/obsgen/internal/observer/method/sliding"
	"github.com/obsgen/obsgen/internal/spec"
)

// Methods lists the observer methods. The first is the default.
var Methods = []method.Method{
	hybrid.Method,
	embedding.Method,
	geometric.Method,
	sliding.Method,
	multimodel.Method,
	ekf.Method,
}

// MethodNames returns the names of the methods.
func MethodNames() []string {
	var names []string
	for _, m := range Methods {
		names = append(names, m.Name)
	}
	return names
}

func format() spec.Format {
	all := spec.Format{Sections: sections}
	for _, m := range Methods {
		all.Methods = append(all.Methods, spec.Method{Name: m.Name, Settings: m.Settings})
	}
	return all
}

// ReadFile reads the spec in a file, which may name any of the methods.
func ReadFile(path string, overrides ...spec.Override) (*spec.Spec, error) {
	return spec.ReadFile(path, format(), overrides...)
}

// Read is like ReadFile, for a spec in memory.
func Read(path string, data []byte, overrides ...spec.Override) (*spec.Spec, error) {
	return spec.Read(path, data, format(), overrides...)
}

// Schema returns the JSON Schema of a spec.
func Schema() []byte { return spec.Schema(format()) }
