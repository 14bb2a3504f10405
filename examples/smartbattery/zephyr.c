// The gauge as a driver for Zephyr's fuel_gauge API. The device's data is a battery, which
// the application feeds with battery_sample.
#include <errno.h>
#include <zephyr/drivers/fuel_gauge.h>

#include "battery.h"

static uint32_t count(float x) { return (uint32_t)battery_whole(x, 0, INT32_MAX); }

// microamperes turns the amperes of a discharge into negative microamperes.
static int microamperes(float discharge) { return battery_whole(-1e6f * discharge, INT32_MIN, INT32_MAX); }

static uint8_t percent(float share) { return (uint8_t)battery_whole(100.0f * share, 0, 100); }

static int get_property(const struct device *dev, fuel_gauge_prop_t prop, union fuel_gauge_prop_val *val) {
    const battery *b = dev->data;
    const cell_estimator *e = &b->estimator;
    switch (prop) {
    case FUEL_GAUGE_VOLTAGE: // microvolts
        val->voltage = battery_whole(1e6f * b->sample.voltage, 0, INT32_MAX);
        return 0;
    case FUEL_GAUGE_CURRENT:
        val->current = microamperes(b->sample.current);
        return 0;
    case FUEL_GAUGE_AVG_CURRENT:
        val->avg_current = microamperes(b->average_current);
        return 0;
    case FUEL_GAUGE_RELATIVE_STATE_OF_CHARGE:
        val->relative_state_of_charge = percent(cell_level(e));
        return 0;
    case FUEL_GAUGE_ABSOLUTE_STATE_OF_CHARGE:
        val->absolute_state_of_charge = percent(cell_get_gauge(e).remaining_ah / BATTERY_DESIGN_AH);
        return 0;
    case FUEL_GAUGE_REMAINING_CAPACITY: // microampere-hours
        val->remaining_capacity = count(1e6f * cell_get_gauge(e).remaining_ah);
        return 0;
    case FUEL_GAUGE_FULL_CHARGE_CAPACITY: // microampere-hours
        val->full_charge_capacity = count(1e6f * cell_get_gauge(e).full_ah);
        return 0;
    case FUEL_GAUGE_DESIGN_CAPACITY: // milliampere-hours
        val->design_cap = (uint16_t)battery_whole(1000.0f * BATTERY_DESIGN_AH, 0, UINT16_MAX);
        return 0;
    case FUEL_GAUGE_RUNTIME_TO_EMPTY: // minutes
        val->runtime_to_empty = count(cell_get_gauge(e).time_to_empty / 60.0f);
        return 0;
    case FUEL_GAUGE_RUNTIME_TO_FULL: // minutes
        val->runtime_to_full = count(cell_get_gauge(e).time_to_full / 60.0f);
        return 0;
    case FUEL_GAUGE_CYCLE_COUNT: // hundredths of a cycle
        val->cycle_count = count(100.0f * cell_get_gauge(e).cycles);
        return 0;
    default:
        return -ENOTSUP;
    }
}

// Give this and a battery to DEVICE_DEFINE.
const struct fuel_gauge_driver_api battery_fuel_gauge_api = {.get_property = get_property};
