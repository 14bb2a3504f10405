package logs

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/logs/cells"
	"github.com/obsgen/obsgen/internal/logs/heading"
)

// maxTickRows is the most rows that are spread over one tick of a coarse clock.
const maxTickRows = 1 << 16

// A Reader streams the rows of a log.
type Reader struct {
	file     *cells.File
	plan     *plan
	scanner  *scanner
	clock    *clock
	counter  *counter         // nil unless the charge is wanted
	labeller *voltageLabeller // nil unless the voltage gives the direction
	amperes  float64          // in a unit of the current column

	record, ahead *record
	err           error // that ahead met

	// Rows that share a time form a group, which ends when pending has a later one.
	pending      Row
	hasPending   bool
	group        []float64
	start, step  float64
	size, served int
}

// Open reads the start of a log and decides how to read the rest. The path "-" is
// standard input. An error names the file, the line and any flag that cures it.
func Open(path string, o Options) (*Reader, error) {
	f, err := cells.Open(path)
	if err != nil {
		return nil, fault(path, 0, "%w", err)
	}
	r := &Reader{file: f, plan: &plan{path: path, options: o, notes: newNotes(path)}}
	if err := r.begin(); err != nil {
		f.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) begin() (err error) {
	p := r.plan
	if p.layout, err = findLayout(r.file, p.notes, p.options, p.options.sought); err != nil {
		return err
	}
	p.path = pathOf(p.path, p.sheet) + pick(p.widened, ", as one row for each time", "")
	p.notes.path = p.path
	if p.rival > 0 {
		p.notes.add(p.rival, "left out a short table; the log is read from line %d", p.line)
	}
	if err := p.choose(); err != nil {
		return err
	}
	if err := p.survey(r.file); err != nil {
		return err
	}
	p.probe = nil
	if !p.sign.byLabel {
		p.mode, p.labelPair = nil, nil
	}
	more := slices.Clone(p.labelPair)
	if p.labels != nil {
		r.labeller, p.labels = newVoltageLabeller(p.sign.load), nil
		more = append(more, p.voltage)
	}
	if slices.ContainsFunc(p.outputs, func(out output) bool { return out.quantity == heading.Charge }) {
		r.counter = p.counters[0]
		more = append(more, r.counter.columns...)
	}
	if r.scanner, err = p.scan(r.file, p.notes, more, true); err != nil {
		return err
	}
	if p.current != nil {
		r.amperes = scale(p.current.Unit, "A")
	}
	r.clock, r.record, r.ahead = newClock(p), r.scanner.newRecord(), r.scanner.newRecord()
	r.pending.Values = make([]float64, len(p.outputs))
	r.err = r.scanner.next(r.ahead)
	r.hasPending = r.readRow()
	return nil
}

// Next returns the next row, or io.EOF. Each row is later than the one before.
func (r *Reader) Next() (Row, error) {
	if r.served == r.size {
		if !r.hasPending {
			return Row{}, r.err
		}
		r.readGroup()
	}
	n, k := len(r.pending.Values), r.served
	r.served++
	return Row{r.start + float64(k)*r.step, r.group[k*n : (k+1)*n]}, nil
}

// readGroup reads the rows that share the pending row's time. Under a coarse clock
// they are spread over its tick; otherwise the last reading of each channel counts.
func (r *Reader) readGroup() {
	r.start, r.size, r.served = r.pending.Time, 1, 0
	r.group = append(r.group[:0], r.pending.Values...)
	for {
		if r.hasPending = r.readRow(); !r.hasPending || r.pending.Time > r.start {
			break
		}
		if r.plan.tick > 0 && r.size < maxTickRows {
			r.group = append(r.group, r.pending.Values...)
			r.size++
			continue
		}
		last := r.group[len(r.group)-len(r.pending.Values):]
		for i, v := range r.pending.Values {
			if !math.IsNaN(v) {
				last[i] = v
			}
		}
	}
	if r.size > 1 {
		r.step = pick(r.hasPending, min(r.plan.tick, r.pending.Time-r.start), r.plan.tick) / float64(r.size)
	}
}

// readRow converts the next record that has a place in time into the pending row.
func (r *Reader) readRow() bool {
	for r.err == nil {
		r.record, r.ahead = r.ahead, r.record
		r.err = r.scanner.next(r.ahead)
		ahead := pick(r.err == nil, r.ahead, nil)
		if t, ok := r.clock.place(r.record, ahead); ok {
			r.convert(t, ahead)
			return true
		}
	}
	return false
}

func (r *Reader) convert(t float64, ahead *record) {
	p, rec := r.plan, r.record
	current := rec.of(p.current)
	if p.charging != nil {
		current = p.lessCharging(current, rec.of(p.charging))
	}
	label := rec.of(p.mode)
	if pair := p.labelPair; pair != nil && ahead != nil {
		label = countedDirection(rec.of(pair[0]), ahead.of(pair[0]), rec.of(pair[1]), ahead.of(pair[1]))
	}
	if r.labeller != nil {
		next := pick(ahead != nil, ahead, rec)
		label = r.labeller.label(current, rec.of(p.voltage), next.of(p.current), next.of(p.voltage))
	}
	current = p.sign.apply(current, label)
	for i := range p.outputs {
		out := &p.outputs[i]
		v := rec.values[out.column.slot]
		if out.column == p.current {
			v = current
		} else if r.counter != nil && out.column == r.counter.columns[0] {
			v = r.counter.add(rec, t-r.pending.Time, current*r.amperes)
		}
		r.pending.Values[i] = out.convert.apply(v)
	}
	r.pending.Time = t
}

// Channels describes the values of each row.
func (r *Reader) Channels() []Channel {
	channels := make([]Channel, len(r.plan.outputs))
	for i, out := range r.plan.outputs {
		channels[i] = Channel{Name: out.Name, Unit: out.Unit}
	}
	return channels
}

// Warnings lists what was odd in the rows read so far, one line for each kind.
func (r *Reader) Warnings() []string { return r.plan.notes.list() }

// Spacing returns the usual number of seconds between rows, or 0 if there is one row.
func (r *Reader) Spacing() float64 { return r.plan.spacing }

// Progress returns the bytes read and the size of the file, which is 0 if it is not known.
func (r *Reader) Progress() (done, total int64) { return r.file.Progress() }

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }
