// A stand-in for the part of Zephyr's API that examples/smartbattery uses.
#include <stdint.h>

struct device {
    void *data;
};

enum {
    FUEL_GAUGE_VOLTAGE,
    FUEL_GAUGE_CURRENT,
    FUEL_GAUGE_AVG_CURRENT,
    FUEL_GAUGE_RELATIVE_STATE_OF_CHARGE,
    FUEL_GAUGE_ABSOLUTE_STATE_OF_CHARGE,
    FUEL_GAUGE_REMAINING_CAPACITY,
    FUEL_GAUGE_FULL_CHARGE_CAPACITY,
    FUEL_GAUGE_DESIGN_CAPACITY,
    FUEL_GAUGE_RUNTIME_TO_EMPTY,
    FUEL_GAUGE_RUNTIME_TO_FULL,
    FUEL_GAUGE_CYCLE_COUNT
};

typedef uint16_t fuel_gauge_prop_t;

union fuel_gauge_prop_val {
    int voltage, current, avg_current;
    uint8_t relative_state_of_charge, absolute_state_of_charge;
    uint16_t design_cap;
    uint32_t remaining_capacity, full_charge_capacity, runtime_to_empty, runtime_to_full, cycle_count;
};

struct fuel_gauge_driver_api {
    int (*get_property)(const struct device *, fuel_gauge_prop_t, union fuel_gauge_prop_val *);
};
