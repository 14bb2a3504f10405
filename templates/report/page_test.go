package report

import (
	"math/rand/v2"
	"testing"

	"github.com/obsgen/obsgen/internal/lab/series"
)

func TestAPageOfManyNoisyPlotsStaysSmall(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var noise series.Series
	const seconds = 2 * series.Resolution
	for time := range seconds {
		noise.Add(float64(time), random.Float64())
	}
	line := timeline{to: seconds, stretches: series.Resolution}
	p := &page{Kind: "run"}
	for range 25 {
		p.section("Noise").stack(line.context("noise", "", &noise))
	}
	if html, err := p.html(); err != nil || len(html) >= 2e6 || len(html) < 1e6 {
		t.Errorf("%d bytes, %v; want as much detail as fits in 2 MB", len(html), err)
	}
}
