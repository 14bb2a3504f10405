#include "battery.h"

#include <math.h>

// A mean current within this many amperes of zero is a rest.
#define REST_CURRENT (BATTERY_DESIGN_AH / 200.0f)

void battery_sample(battery *b, float current, float voltage) {
    b->sample.current = current;
    b->sample.voltage = voltage;
    b->estimate = cell_step(&b->estimator, b->sample);
    if ((b->estimate.status & CELL_BAD_CURRENT) == 0u) {
        b->average_current += (current - b->average_current) * (CELL_PERIOD / 60.0f);
    }
}

bool battery_discharging(const battery *b) { return b->average_current > REST_CURRENT; }

bool battery_charging(const battery *b) { return b->average_current < -REST_CURRENT; }

int32_t battery_whole(float x, int32_t least, int32_t most) {
    if (isnan(x)) {
        return 0;
    }
    if (x <= (float)least) {
        return least;
    }
    if (x >= (float)most) {
        return most;
    }
    return (int32_t)(x < 0.0f ? x - 0.5f : x + 0.5f);
}
