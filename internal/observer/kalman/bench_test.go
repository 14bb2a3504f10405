package kalman_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// ladder returns the spec of a cell with so many states, all but one of them RC voltages.
func ladder(states int) string {
	var pairs, drops strings.Builder
	for i := 1; i < states; i++ {
		fmt.Fprintf(&pairs, "  v%d: {rate: (0.001 * current - v%[1]d) / %d, initial: 0}\n", i, 2+i*i)
		fmt.Fprintf(&drops, " - v%d", i)
	}
	return fmt.Sprintf(`
version: 1
package: ladder
period: 1
inputs: {current: {unit: A, range: [-10, 10]}}
states:
  soc: {rate: -current / 10000, range: [0, 1]}
%soutputs: {voltage: {model: 3 + soc + 0.2 * soc^2 - 0.01 * current%s, noise: 0.01}}
observer: {method: ekf}`, &pairs, &drops)
}

func BenchmarkCompile(b *testing.B) {
	for _, states := range []int{8, 32} {
		b.Run(fmt.Sprint(states, " states"), func(b *testing.B) {
			for b.Loop() {
				modeltest.Compile(b, ladder(states), compile.Options{})
			}
		})
	}
}
