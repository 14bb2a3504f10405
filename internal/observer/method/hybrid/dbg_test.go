package hybrid_test
import ("testing";"os";"strings"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest")
func TestDbg(t *testing.T) {
	for _, f := range strings.Fields(os.Getenv("F")) { d:=modeltest.Compile(t, modeltest.Text(t,f), compile.Options{}).Design; t.Log(d.Envelope) }
}
