// A host that feeds the battery the currents and voltages of readings.txt, and prints what it then answers.
#include <stdio.h>
#include <zephyr/drivers/fuel_gauge.h>

#include "battery.h"

extern const struct fuel_gauge_driver_api battery_fuel_gauge_api;

static battery b;

static union fuel_gauge_prop_val get(fuel_gauge_prop_t prop) {
    struct device dev = {&b};
    union fuel_gauge_prop_val val = {0};
    battery_fuel_gauge_api.get_property(&dev, prop, &val);
    return val;
}

int main(void) {
    FILE *readings = fopen("readings.txt", "r");
    float current, voltage;
    while (fscanf(readings, "%f %f", &current, &voltage) == 2) {
        battery_sample(&b, current, voltage);
    }
    sbs_write_word(&b, 0x04, (uint16_t)-3000);
    for (uint8_t command = 0; command < 0x20; command++) {
        uint16_t word;
        if (sbs_read_word(&b, command, &word)) {
            printf("%#04x %u\n", command, word);
        }
    }
    printf("voltage %d\n", get(FUEL_GAUGE_VOLTAGE).voltage);
    printf("current %d\n", get(FUEL_GAUGE_CURRENT).current);
    printf("relative %u\n", get(FUEL_GAUGE_RELATIVE_STATE_OF_CHARGE).relative_state_of_charge);
    printf("remaining %u\n", get(FUEL_GAUGE_REMAINING_CAPACITY).remaining_capacity);
    printf("full %u\n", get(FUEL_GAUGE_FULL_CHARGE_CAPACITY).full_charge_capacity);
    printf("to_empty %u\n", get(FUEL_GAUGE_RUNTIME_TO_EMPTY).runtime_to_empty);
    printf("to_full %u\n", get(FUEL_GAUGE_RUNTIME_TO_FULL).runtime_to_full);
    printf("cycles %u\n", get(FUEL_GAUGE_CYCLE_COUNT).cycle_count);
    return 0;
}
