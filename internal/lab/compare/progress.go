package compare

import (
	"sync"

	"github.com/obsgen/obsgen/internal/logs"
)

// A meter adds up the progress on logs that are scored at the same time. Each log counts alike.
type meter struct {
	report func(share float64) // may be nil
	mutex  sync.Mutex
	shares []float64
}

func (m *meter) set(log int, share float64) {
	if m.report == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.shares[log] = share
	sum := 0.0
	for _, s := range m.shares {
		sum += s
	}
	m.report(sum / float64(len(m.shares)))
}

// shareRead is 0 for a stream, whose end is not known.
func shareRead(log *logs.Reader) float64 {
	done, total := log.Progress()
	if total == 0 {
		return 0
	}
	return float64(done) / float64(total)
}
