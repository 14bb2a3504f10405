package step_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

var u, y, one = algebra.Var("s.u"), algebra.Var("r.y"), algebra.Int(1)

func program(build func(b *step.Block)) *step.Program {
	p := &step.Program{Groups: 2, Sample: []step.Port{{Name: "u"}}, Estimate: []step.Port{{Name: "y"}}}
	p.Rest = p.NewProc("Rest", "", []string{"seconds"}, func(*step.Block, []algebra.Expr) {})
	p.Step = p.NewProc("Step", "", nil, func(b *step.Block, _ []algebra.Expr) { build(b) })
	return p
}

func helper(b *step.Block, build func(b *step.Block)) *step.Proc {
	return b.Program().AddHelper("helper", "", nil, func(b *step.Block, _ []algebra.Expr) { build(b) })
}

func TestCheckFindsFaults(t *testing.T) {
	query := func(b *step.Block, entry step.Entry, build func(b *step.Block)) {
		b.Program().AddEntry(entry, func(b *step.Block, _, _ []algebra.Expr) { build(b) })
	}
	for want, build := range map[string]func(b *step.Block){
		"inner is not in scope": func(b *step.Block) {
			var inner algebra.Expr
			b.If(algebra.Less(u, one), func(b *step.Block) { inner = b.Let("inner", u) })
			b.Set(y, inner)
		},
		"wrong kind":     func(b *step.Block) { b.Set(y, algebra.Less(u, one)) },
		"declared twice": func(b *step.Block) { b.Set(algebra.Var("e.absent"), u) },
		"no function":    func(b *step.Block) { b.Set(y, algebra.Apply("absent", u)) },
		"bad call":       func(b *step.Block) { b.Call(helper(b, nothing), u) },
		"has a status":   func(b *step.Block) { query(b, step.Entry{}, func(b *step.Block) { b.Raise(step.Tracking) }) },
		"need a record":  func(b *step.Block) { query(b, step.Entry{Results: []step.Port{{Name: "a"}, {Name: "b"}}}, nothing) },
		"needs a sample": func(b *step.Block) {
			reads := helper(b, func(b *step.Block) { b.Set(y, u) })
			query(b, step.Entry{GivesEstimate: true}, func(b *step.Block) { b.Call(reads) })
		},
		"outside a loop over the groups": func(b *step.Block) {
			x := b.Program().AddField(step.Field{Name: "x", PerGroup: true})
			b.Call(helper(b, func(b *step.Block) { b.Set(x, one) }))
		},
		"inside another": func(b *step.Block) {
			loops := helper(b, func(b *step.Block) { b.Each(nothing) })
			b.Each(func(b *step.Block) { b.Call(loops) })
		},
	} {
		if err := program(build).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWorstCountsCallsLoopsAndGroups(t *testing.T) {
	p := program(func(b *step.Block) {
		x := b.Program().AddField(step.Field{Name: "x"})
		dear := helper(b, func(b *step.Block) {
			b.Repeat(algebra.Min(x, algebra.Int(7)), func(b *step.Block) { b.Set(x, algebra.Exp(x)) })
		})
		b.Each(func(b *step.Block) {
			b.IfElse(algebra.Less(u, one), func(b *step.Block) { b.Set(x, algebra.Sin(u)) }, func(b *step.Block) { b.Call(dear) })
		})
	})
	if calls := p.Worst(p.Step).Calls; calls != 2*7 {
		t.Errorf("the worst step has %d calls", calls)
	}
}

func keysOf(fields ...step.Field) map[string]uint32 {
	p := program(nothing)
	for _, f := range fields {
		p.AddField(f)
	}
	keys := map[string]uint32{}
	for _, s := range p.Layout().Slots {
		keys[s.Field.Name] = s.Key
	}
	return keys
}

func TestKeysKnowAField(t *testing.T) {
	soc, other := step.Field{Name: "soc", Holds: "soc"}, step.Field{Name: "v", Holds: "v"}
	shaped, plain := step.Field{Name: "shaped", Shaped: true}, step.Field{Name: "plain"}
	before, after := keysOf(soc, shaped, plain), keysOf(other, plain, shaped, soc)
	if before["soc"] != after["soc"] || before["plain"] != after["plain"] || before["shaped"] == after["shaped"] {
		t.Errorf("a new state turns %v into %v", before, after)
	}
	for _, f := range []step.Field{{Name: "plain", Unit: "V"}, {Name: "plain", Kind: step.Count}} {
		if (keysOf(f)["plain"]^before["plain"])&step.KeyIdentity == 0 {
			t.Errorf("%+v passes for the same field", f)
		}
	}
	if change := keysOf(step.Field{Name: "plain", Range: algebra.Interval{Hi: 1}})["plain"] ^ before["plain"]; change == 0 || change&^step.KeyRange != 0 {
		t.Errorf("a range changes the bits %#x", change)
	}
}

func TestKeysDiffer(t *testing.T) {
	const enoughToCollide = 6000
	var fields []step.Field
	for i := range enoughToCollide {
		fields = append(fields, step.Field{Name: fmt.Sprint("x", i)})
	}
	seen := map[uint32]bool{}
	for _, key := range keysOf(fields...) {
		seen[key&step.KeyIdentity] = true
	}
	if len(seen) != len(fields) {
		t.Errorf("%d keys for %d fields", len(seen), len(fields))
	}
}

func TestCacheIsNotTakenFromAnotherTuning(t *testing.T) {
	key := func(gain int) uint32 {
		return program(func(b *step.Block) {
			b.Set(b.Program().AddField(step.Field{Name: "cache", Tuned: true}), algebra.Mul(algebra.Int(gain), u))
		}).Layout().Slots[0].Key
	}
	if key(2) == key(3) {
		t.Error("the key is the same")
	}
}

func nothing(*step.Block) {}
