package naming

import "testing"

func TestSpellings(t *testing.T) {
	for name, want := range map[string][3]string{
		"soc": {"SoC", "soc", "soc"}, "cell_soc": {"CellSoC", "cellSoC", "cell_soc"}, "v1": {"V1", "v1", "v1"}, "lastVoltage": {"LastVoltage", "lastVoltage", "last_voltage"},
	} {
		if got := [3]string{Exported(name), Unexported(name), Snake(Exported(name))}; got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestClaimedNamesDiffer(t *testing.T) {
	names, seen := Set{}, map[string]bool{}
	for _, name := range []string{"x", "X", "x2", "x", "v1", "v_1", "v1", "double", "e", "range"} {
		got := names.Claim(name)
		if seen[got] || seen[Snake(got)] || Reserved(got) {
			t.Errorf("%s became %s, which is taken", name, got)
		}
		seen[got], seen[Snake(got)] = true, true
	}
}
