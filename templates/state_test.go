package templates_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// refits are edits of the cell's spec, by the name of the package that each gives.
var refits = map[string][]string{
	"same":     nil,
	"longer":   {"- v1 - v2", "- v1 - v2 - v3", "outputs:", "  v3: {rate: (0.002 * current - v3) / 30, initial: 0, unit: V}\noutputs:"},
	"shorter":  {"- v1 - v2", "- v2", "  v1: {", "# v1: {", "r0: 0.0317", "r0: 0.0433"},
	"plainer":  {"gauge: {}\n", ""},
	"bare":     {"gauge: {}\n", "", "life: {}\n", ""},
	"narrower": {"range: [0, 1]}", "range: [0, 0.5]}"},
	"filter":   {"method: hybrid\n  decay: 0.0004\n  acquire: 0.006", "method: ekf"},
	"foreign":  {"soc", "z", "v1", "w1", "v2", "w2", "gauge: {}\n", "", "life: {}\n", "", "cell: {", "# {"},
}

// A bench holds the refits in one language.
type bench struct {
	firmware map[string]firmware
	run      map[string]driver
}

// ask restores a state, and returns whether it was taken, and then the estimate.
func (b bench) ask(t *testing.T, name string, state []byte) (taken bool, estimate map[string]float64) {
	lines := b.run[name](t, fmt.Sprintf("load %x\nEstimate\n", state))
	estimate = map[string]float64{}
	for i, port := range b.firmware[name].Estimate {
		estimate[port.Name], _ = strconv.ParseFloat(strings.Fields(lines[1])[i], 64)
	}
	return lines[0] == "true", estimate
}

func (b bench) save(t *testing.T, name, script string) []byte {
	lines := b.run[name](t, script+"save\n")
	state, _ := hex.DecodeString(lines[len(lines)-1])
	return state
}

// worn runs a cell whose SoC and health no new estimator would arrive at by itself.
const worn = "set 0.83\nstep 1 3.8\nstep 1 3.8\n"

func TestSavedState(t *testing.T) {
	inGo, inC := bench{map[string]firmware{}, map[string]driver{}}, bench{run: map[string]driver{}}
	var all []firmware
	for name, edits := range refits {
		text := strings.NewReplacer(append([]string{"package: cell", "package: " + name}, edits...)...).Replace(cellSpec(t))
		inGo.firmware[name] = newFirmware(modeltest.Compile(t, text, compile.Options{Single: true}))
		all = append(all, inGo.firmware[name])
	}
	module := buildGo(t, all)
	for name, f := range inGo.firmware {
		inGo.run[name] = f.goDriver(module)
	}
	t.Run("Go", inGo.checkAll)
	t.Run("C", func(t *testing.T) {
		inC.firmware = inGo.firmware
		for name, f := range inC.firmware {
			if name == "bare" { // it reads the cut and damaged states
				inC.run[name] = f.buildC(t, sanitized...)
			} else {
				inC.run[name] = f.buildC(t)
			}
		}
		inC.checkAll(t)
	})
}

func (b bench) checkAll(t *testing.T) {
	state := b.forge(b.save(t, "same", worn), "health", 0.87)
	t.Run("outlives a refit", func(t *testing.T) { b.checkRefits(t, state) })
	t.Run("gains a layer", b.checkNewLayer)
	t.Run("refuses bad values", func(t *testing.T) { b.checkValues(t, state) })
	t.Run("refuses other estimators", func(t *testing.T) {
		for _, name := range []string{"filter", "foreign"} {
			if taken, _ := b.ask(t, name, state); taken {
				t.Errorf("%s took the state", name)
			}
		}
	})
}

func (b bench) checkRefits(t *testing.T, state []byte) {
	_, want := b.ask(t, "same", state)
	if math.Abs(want["health"]-0.87) > 1e-6 || want["soc"] < 0.6 {
		t.Fatalf("the state holds %v", want)
	}
	for _, name := range []string{"longer", "shorter", "plainer", "bare"} {
		size := b.firmware[name].Layout().Size
		readBack := append(slices.Clone(state), make([]byte, size)...)[:size] // as by firmware that knows only its own size
		for _, bytes := range [][]byte{state, readBack} {
			taken, got := b.ask(t, name, bytes)
			_, hasHealth := got["health"]
			lostHealth := name == "plainer" && len(bytes) < len(state) // it lay beyond the last checksum that was read
			if !taken || got["soc"] != want["soc"] || hasHealth && !lostHealth && got["health"] != want["health"] {
				t.Errorf("%s took %d bytes: %v, with %v; want %v", name, len(bytes), taken, got, want)
			}
		}
	}
	if taken, got := b.ask(t, "narrower", state); !taken || got["soc"] != 0.5 {
		t.Errorf("under a narrower range: %v, with %v", taken, got)
	}

	size := b.firmware["bare"].Layout().Size
	damaged := slices.Clone(state[:size])
	damaged[step.HeaderSize+step.WordSize] ^= 1
	if taken, _ := b.ask(t, "bare", damaged); taken {
		t.Error("a damaged part of a larger state was taken")
	}
}

func (b bench) checkNewLayer(t *testing.T) {
	state := b.save(t, "bare", "set 0.7\nstep 1 3.8\n")
	_, want := b.ask(t, "bare", state)
	taken, got := b.ask(t, "same", state)
	if !taken || got["soc"] != want["soc"] || got["health"] != 1 || !(got["soc_low"] < got["soc"] && got["soc"] < got["soc_high"]) {
		t.Errorf("taken: %v, with %v; want an SoC of %g inside its interval, and a health of 1", taken, got, want["soc"])
	}
	if unused := b.save(t, "same", fmt.Sprintf("load %x\n", b.save(t, "bare", ""))); !slices.Equal(unused, b.save(t, "same", "")) {
		t.Error("the state of a new estimator does not give a new estimator")
	}
}

// forge returns the state of the refit "same" with another value in one field, under a valid checksum.
func (b bench) forge(state []byte, field string, x float64) []byte {
	state = slices.Clone(state)
	slots := b.firmware["same"].Layout().Slots
	slot := slots[slices.IndexFunc(slots, func(s step.Slot) bool { return s.Field.Name == field })]
	switch slot.Field.Encoding() {
	case step.AsReal:
		binary.LittleEndian.PutUint32(state[slot.Offset:], math.Float32bits(float32(x)))
	case step.AsCount:
		binary.LittleEndian.PutUint32(state[slot.Offset:], uint32(x))
	default:
		state[slot.Offset] = byte(x)
	}
	seal := func(at, end int) { binary.LittleEndian.PutUint32(state[at:], crc32.ChecksumIEEE(state[:end])) }
	for _, s := range slots {
		if s.Checkpoint {
			seal(s.Offset-2*step.WordSize, s.Offset-3*step.WordSize)
		}
	}
	seal(len(state)-step.WordSize, len(state)-step.WordSize)
	return state
}

func (b bench) checkValues(t *testing.T, state []byte) {
	type edit struct {
		field string
		value float64
	}
	edits := []edit{{"soc", 1.01}, {"soc", -0.01}, {"phase", 3}, {"socGuessed", 2}, {"starting", math.MaxInt32}}
	for _, f := range b.firmware["same"].Fields {
		if f.Kind == step.Real {
			edits = append(edits, edit{f.Name, math.NaN()}, edit{f.Name, math.Inf(-1)})
		}
	}
	script := fmt.Sprintf("load %x\n", state)
	for _, e := range edits {
		script += fmt.Sprintf("load %x\n", b.forge(state, e.field, e.value))
	}
	lines := b.run["same"](t, script+"save\n")
	for i, e := range edits {
		if lines[i+1] != "false" {
			t.Errorf("%s was restored as %g", e.field, e.value)
		}
	}
	if lines[0] != "true" || lines[len(lines)-1] != hex.EncodeToString(state) {
		t.Error("a sound state was refused, or a refused one changed the estimator")
	}
	if taken, _ := b.ask(t, "narrower", b.forge(state, "soc", math.NaN())); taken {
		t.Error("NaN was held to another range")
	}
}

// A value that would be refused must not last, or one fault would spoil every later save. An
// overflow may leave one for the next steps to clear.
func TestEveryStateThatArisesCanBeRestored(t *testing.T) {
	for _, f := range slices.Concat(bothPrecisions(t, cellSpec(t)), bothPrecisions(t, packSpec(t, 2))) {
		t.Run(f.ID, func(t *testing.T) { abuse(t, f.result) })
	}
	modeltest.ForEachExample(t, abuse)
}

// abuse makes calls with odd arguments among simulated samples, and looks at each field after each.
func abuse(t *testing.T, r *compile.Result) {
	f, e, slots := newFirmware(r), interp.New(r.Program), r.Program.Layout().Slots
	simulation, err := sim.New(r.Model, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(3, 4))
	odd := func() float64 {
		return []float64{math.NaN(), math.Inf(1), 0, 1e-9, 0.5, -2, 3, 600, 1e7, -1e12, 1e12}[random.IntN(11)]
	}
	const patience = 3
	lasted, lately := map[*step.Field]int{}, []string{}
	for k := 0; k < 2000 && simulation.Next(); k++ {
		sample, did := f.spread(simulation.Sample), "Step"
		if random.IntN(20) == 0 {
			sample[random.IntN(len(sample))] = odd()
		}
		switch random.IntN(200) {
		case 0:
			did = "Rest"
			e.Rest(odd())
		case 1:
			setter := f.Setters[random.IntN(len(f.Setters))]
			did = setter.Proc.Name
			e.Set(setter.Name, odd())
		case 2, 3, 4, 5:
			entry := f.Entries[random.IntN(len(f.Entries))]
			if did = entry.Name; !entry.TakesSample {
				sample = nil
			}
			for _, port := range entry.Params {
				switch x := odd(); {
				case port.Duration:
					sample = append(sample, x*math.Abs(x)*math.Abs(x)) // up to far beyond the age of the world
				case port.Kind == step.Real:
					sample = append(sample, x)
				default:
					sample = append(sample, 0)
				}
			}
			e.Call(entry.Name, sample...)
		default:
			e.Step(sample)
		}
		lately = append(lately, fmt.Sprint(did, sample))
		for _, s := range slots {
			lo, hi := s.Range.Lo, s.Range.Hi
			if f.Single {
				lo, hi = float64(float32(lo)), float64(float32(hi))
			}
			x, _ := e.Field(s.Field.Name)
			if lasted[s.Field]++; x == 0 || lo <= x && x <= hi {
				lasted[s.Field] = 0
			} else if lasted[s.Field] > patience {
				t.Fatalf("%s is still %g after %v", s.Field.Name, x, lately[max(k-2*patience, 0):])
			}
		}
	}
}
