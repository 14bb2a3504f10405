package logs

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"strings"
	"testing"
)

var little = binary.LittleEndian

// ndaOf writes version 29, in the range of 5000 mA, with a new step at each change of current.
func ndaOf(samples []sample) string {
	const header, size = 128, 86
	file := make([]byte, header+size*len(samples))
	copy(file, "NEWARE20200325\x1d")
	little.PutUint32(file[64:], header)
	little.PutUint32(file[68:], uint32(size*len(samples)))
	for k, s := range samples {
		step, millis := newareStep(s)
		record := file[header+size*k:]
		record[0] = 0x55
		for at, value := range map[int]float64{2: float64(k + 1), 10: step, 14: millis, 22: s.v * 1e4, 26: -s.i * 1e4, 78: 5000} {
			little.PutUint32(record[at:], uint32(int32(math.Round(value))))
		}
	}
	return string(file)
}

// newareStep starts a step after each 100 s.
func newareStep(s sample) (step, millis float64) {
	step = max(math.Ceil(s.t/100), 1)
	return step, 1000 * (s.t - 100*(step-1))
}

func ndc(version byte, records ...[]byte) string {
	file := make([]byte, 2*4096)
	page := file[4096:]
	file[2] = version
	for i, record := range records {
		page[4+i/8] |= 1 << (i % 8)
		copy(page[132+i*len(record):], record)
	}
	little.PutUint32(page[4092:], crc32.ChecksumIEEE(page[:4092]))
	return string(file)
}

// ndaxMembers takes rows 10 s apart, and marks only the first of each step with its time.
func ndaxMembers(samples []sample) (readings, times string) {
	var rows, marks [][]byte
	for k, s := range samples {
		row, _ := binary.Append(nil, little, []float32{float32(s.v), float32(-s.i)})
		rows = append(rows, row)
		if step, millis := newareStep(s); millis <= 10000 {
			mark := make([]byte, 55)
			for at, value := range map[int]float64{0: millis, 29: 10000, 37: step, 41: float64(k + 1)} {
				little.PutUint32(mark[at:], uint32(value))
			}
			marks = append(marks, mark)
		}
	}
	return ndc(14, rows...), ndc(14, marks...)
}

func ndaxOf(readings, times string) string {
	return zipped("data.ndc", readings, "data_runInfo.ndc", times)
}

func TestNewareRefusals(t *testing.T) {
	nda := ndaOf(binarySamples)
	readings, times := ndaxMembers(binarySamples)
	for want, file := range map[string]string{
		".nda file of version 130": strings.Replace(nda, "\x1d", "\x82", 1),
		"do not end where":         nda[:len(nda)-86],
		"lacks row 1;":             strings.Replace(nda, "\x55", "\x54", 1),
		".ndax file of version 11": ndaxOf(ndc(11), times),
		"fails its checksum":       ndaxOf(readings[:8000]+"x"+readings[8001:], times),
		"first row has no time":    ndaxOf(readings, ndc(14)),
	} {
		if _, err := ReadAll(write(t, file), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error is %v, want %q", err, want)
		}
	}
}

func FuzzNDA(f *testing.F) { fuzzFormat(f, "nda") }

// The marks are fuzzed inside the checksums.
func FuzzNDAX(f *testing.F) {
	readings, times := ndaxMembers(binarySamples)
	f.Add([]byte(times[4096+132:][:5*55]))
	f.Fuzz(func(t *testing.T, marks []byte) {
		var records [][]byte
		for ; len(marks) >= 55 && len(records) < 72; marks = marks[55:] {
			records = append(records, marks[:55])
		}
		checkAnyBytes(t, ndaxOf(readings, ndc(14, records...)))
	})
}
