// The gauge as Smart Battery commands, with capacities in mAh (CAPACITY_MODE is 0).
#include "battery.h"

enum {
    AT_RATE = 0x04,                  // mA
    AT_RATE_TIME_TO_EMPTY = 0x06,    // minutes
    AT_RATE_OK = 0x07,               // whether that much more can be drawn for 10 s
    VOLTAGE = 0x09,                  // mV
    CURRENT = 0x0a,                  // mA
    AVERAGE_CURRENT = 0x0b,          // mA
    MAX_ERROR = 0x0c,                // per cent
    RELATIVE_STATE_OF_CHARGE = 0x0d, // per cent of the full charge capacity
    ABSOLUTE_STATE_OF_CHARGE = 0x0e, // per cent of the design capacity
    REMAINING_CAPACITY = 0x0f,       // mAh
    FULL_CHARGE_CAPACITY = 0x10,     // mAh
    RUN_TIME_TO_EMPTY = 0x11,        // minutes, at the present current
    AVERAGE_TIME_TO_EMPTY = 0x12,    // minutes
    AVERAGE_TIME_TO_FULL = 0x13,     // minutes
    CYCLE_COUNT = 0x17,
    DESIGN_CAPACITY = 0x18 // mAh
};

// The time of what is not happening, such as that to full in a discharge.
#define NO_TIME 65535u

static uint16_t unsigned_word(float x) { return (uint16_t)battery_whole(x, 0, UINT16_MAX); }

// current_word turns the amperes of a discharge into negative milliamperes, in two's complement.
static uint16_t current_word(float discharge) { return (uint16_t)battery_whole(-1000.0f * discharge, INT16_MIN, INT16_MAX); }

static uint16_t minutes(float seconds) { return (uint16_t)battery_whole(seconds / 60.0f, 0, (int32_t)NO_TIME - 1); }

static uint16_t minutes_at(const battery *b, float discharge) {
    return discharge > 0.0f ? minutes(cell_at_current(&b->estimator, discharge).time_to_empty) : (uint16_t)NO_TIME;
}

// max_error returns the farther end of the SoC's interval, in per cent and rounded up.
static uint16_t max_error(const cell_estimate *now) {
    float below = now->soc - now->soc_low;
    float above = now->soc_high - now->soc;
    return (uint16_t)battery_whole(100.0f * (below > above ? below : above) + 0.5f, 0, 100);
}

// read_gauge answers the commands that need the whole gauge, which costs as much as a few dozen steps.
static uint16_t read_gauge(const battery *b, uint8_t command) {
    cell_gauge gauge = cell_get_gauge(&b->estimator);
    switch (command) {
    case ABSOLUTE_STATE_OF_CHARGE:
        return unsigned_word(100.0f * gauge.remaining_ah / BATTERY_DESIGN_AH);
    case REMAINING_CAPACITY:
        return unsigned_word(1000.0f * gauge.remaining_ah);
    case FULL_CHARGE_CAPACITY:
        return unsigned_word(1000.0f * gauge.full_ah);
    case AVERAGE_TIME_TO_EMPTY:
        return battery_discharging(b) ? minutes(gauge.time_to_empty) : (uint16_t)NO_TIME;
    case AVERAGE_TIME_TO_FULL:
        return battery_charging(b) ? minutes(gauge.time_to_full) : (uint16_t)NO_TIME;
    default:
        return unsigned_word(gauge.cycles - 0.5f); // whole cycles only
    }
}

bool sbs_read_word(const battery *b, uint8_t command, uint16_t *word) {
    float at_rate = -0.001f * (float)b->at_rate; // as a discharge, in amperes
    switch (command) {
    case AT_RATE:
        *word = (uint16_t)b->at_rate;
        return true;
    case AT_RATE_TIME_TO_EMPTY:
        *word = minutes_at(b, at_rate);
        return true;
    case AT_RATE_OK:
        *word = at_rate <= 0.0f || b->sample.current + at_rate <= cell_get_limits(&b->estimator, 10.0f).discharge_limit;
        return true;
    case VOLTAGE:
        *word = unsigned_word(1000.0f * b->sample.voltage);
        return true;
    case CURRENT:
        *word = current_word(b->sample.current);
        return true;
    case AVERAGE_CURRENT:
        *word = current_word(b->average_current);
        return true;
    case MAX_ERROR:
        *word = max_error(&b->estimate);
        return true;
    case RELATIVE_STATE_OF_CHARGE:
        *word = unsigned_word(100.0f * cell_level(&b->estimator));
        return true;
    case RUN_TIME_TO_EMPTY:
        *word = minutes_at(b, b->sample.current);
        return true;
    case DESIGN_CAPACITY:
        *word = unsigned_word(1000.0f * BATTERY_DESIGN_AH);
        return true;
    case ABSOLUTE_STATE_OF_CHARGE:
    case REMAINING_CAPACITY:
    case FULL_CHARGE_CAPACITY:
    case AVERAGE_TIME_TO_EMPTY:
    case AVERAGE_TIME_TO_FULL:
    case CYCLE_COUNT:
        *word = read_gauge(b, command);
        return true;
    default:
        return false;
    }
}

bool sbs_write_word(battery *b, uint8_t command, uint16_t word) {
    if (command != AT_RATE) {
        return false;
    }
    b->at_rate = (int16_t)(word > INT16_MAX ? (int32_t)word - 65536 : (int32_t)word);
    return true;
}
