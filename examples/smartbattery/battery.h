// A battery that answers as a gauge chip would: by the commands of the Smart Battery Data
// Specification (sbs.c), and by the properties of Zephyr's fuel_gauge API (zephyr.c).
//
// The estimator takes a discharge as positive. Both interfaces take it as negative.
#ifndef BATTERY_H
#define BATTERY_H

#include <stdbool.h>
#include <stdint.h>

#include "cell.h" // written by: obsgen cell.yaml --lang c --float32 -o .

// The capacity in cell.yaml.
#define BATTERY_DESIGN_AH 3.0f

// A battery that is all zeros is ready to use. Do not read it while battery_sample runs.
typedef struct {
    cell_estimator estimator;
    cell_sample sample;
    cell_estimate estimate;
    float average_current; // A, over about a minute; a discharge is positive
    int16_t at_rate;       // mA, as the host wrote it; a discharge is negative
} battery;

// battery_sample takes the amperes and volts of one period.
void battery_sample(battery *b, float current, float voltage);

bool battery_discharging(const battery *b);
bool battery_charging(const battery *b);

// battery_whole rounds to a whole number within bounds. NaN gives 0.
int32_t battery_whole(float x, int32_t least, int32_t most);

// These handle SMBus words. They return false for a command that is not supported.
bool sbs_read_word(const battery *b, uint8_t command, uint16_t *word);
bool sbs_write_word(battery *b, uint8_t command, uint16_t word);

#endif
