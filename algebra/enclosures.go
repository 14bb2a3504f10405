package algebra

// CompileIntervals returns a function that sets dst[i] to an enclosure of exprs[i], with
// the variable names[j] anywhere in x[j]. It is to [Enclose] what [Compile] is to [Eval].
// A variable that is not named may have any value. It is not safe for concurrent use.
func CompileIntervals(names []string, exprs ...Expr) func(dst, x []Interval) {
	t := newTape(names, exprs...)
	values := make([]Interval, len(t.steps))
	for i, s := range t.steps {
		values[i] = Everything()
		if s.op == OpNum {
			values[i] = point(s.value)
			if _, exact := intern(s.node).Rat().Float64(); !exact {
				values[i] = Interval{below(s.value), above(s.value)}
			}
		}
	}
	args := make([]Interval, 3)
	return func(dst, x []Interval) {
		for i := range t.steps {
			switch s := &t.steps[i]; s.op {
			case OpNum:
			case OpVar:
				if s.variable >= 0 {
					values[i] = x[s.variable]
				}
			default:
				args[0], args[1], args[2] = values[s.from[0]], values[s.from[1]], values[s.from[2]]
				values[i] = s.enclose(args)
			}
		}
		for i, r := range t.results {
			dst[i] = values[r]
		}
	}
}
