package hybrid

import "github.com/obsgen/obsgen/internal/method"

// Method is the hybrid method.
var Method = method.Method{Name: "hybrid"}
