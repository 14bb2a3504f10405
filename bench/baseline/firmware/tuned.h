// The model and gains of specs/panasonic-fitted.yaml, written and tuned directly in C as a peer for
// generated code. It has no guards, no start, no interval, no health and no gauge.
#include <stdint.h>

typedef struct {
    float current, temperature, voltage;
} tuned_sample;

typedef struct {
    float soc;
} tuned_estimate;

// All zero is a full cell at rest.
typedef struct {
    float drawn, drawn_carry; // 1 - soc
    float i1, i2, i3, i4, h;
    float temperature, cold[5];
    int32_t steps, ocv_at, ohms_at;
} tuned_estimator;

tuned_estimate tuned_step(tuned_estimator *e, tuned_sample s);
