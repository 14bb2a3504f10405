#include "tuned.h"

#include <math.h>

typedef struct {
    float value, slope; // at the start of a segment
} line;

// A last row stops each search.
static const struct {
    float from;
    line volts;
} ocv[] = {
    {0.0f, {2.8612f, 4.94f}}, {0.005f, {2.8859f, 21.98f}}, {0.01f, {2.9958f, 10.17f}},
    {0.02f, {3.0975f, 7.46f}}, {0.03f, {3.1721f, 5.4f}}, {0.04f, {3.2261f, 3.37f}},
    {0.05f, {3.2598f, 1.47333f}}, {0.065f, {3.2819f, 0.95f}}, {0.075f, {3.2914f, 1.332f}},
    {0.1f, {3.3247f, 1.93f}}, {0.11f, {3.344f, 0.6875f}}, {0.15f, {3.3715f, 1.04f}},
    {0.17f, {3.3923f, 1.46f}}, {0.2f, {3.4361f, 1.24333f}}, {0.23f, {3.4734f, 1.175f}},
    {0.25f, {3.4969f, 0.943333f}}, {0.28f, {3.5252f, 0.785f}}, {0.3f, {3.5409f, 0.546f}},
    {0.35f, {3.5682f, 0.56f}}, {0.4f, {3.5962f, 0.638f}}, {0.45f, {3.6281f, 0.638f}},
    {0.5f, {3.66f, 0.88f}}, {0.525f, {3.682f, 0.916f}}, {0.55f, {3.7049f, 0.86f}},
    {0.58f, {3.7307f, 0.895f}}, {0.6f, {3.7486f, 1.064f}}, {0.65f, {3.8018f, 0.974f}},
    {0.7f, {3.8505f, 0.922f}}, {0.75f, {3.8966f, 0.786667f}}, {0.78f, {3.9202f, 0.98f}},
    {0.8f, {3.9398f, 1.064f}}, {0.85f, {3.993f, 1.226f}}, {0.9f, {4.0543f, 0.96f}},
    {0.95f, {4.1023f, 0.72f}}, {0.965f, {4.1131f, 1.06f}}, {0.98f, {4.129f, 1.73f}},
    {0.99f, {4.1463f, 2.93f}},
    {.from = 2.0f},
};

static const struct ohms {
    float from;
    line hysteresis, r0, r1, r1_charge, r2, r2_charge, r3, r4, r4_charge;
} ohms[] = {
    {0.0f, {0.03155f, 0.1185f}, {0.03084f, 0.0125f}, {0.08048f, 0.0005f}, {0.00456f, 0.0015f},
     {0.08777f, 0.0005f}, {0.01155f, 0.0005f}, {0.01323f, -0.0735f}, {0.04334f, 0.0f}, {0.00155f, -0.0075f}},
    {0.02f, {0.03392f, 0.2f}, {0.03109f, 0.387333f}, {0.08049f, 0.000333333f}, {0.00459f, 0.00333333f},
     {0.08778f, 0.000666667f}, {0.01156f, 0.001f}, {0.01176f, -0.133333f}, {0.04334f, 0.000333333f}, {0.0014f, -0.015f}},
    {0.05f, {0.03992f, -0.448f}, {0.04271f, 0.03f}, {0.0805f, -0.4102f}, {0.00469f, 0.0044f},
     {0.0878f, -0.7064f}, {0.01159f, 0.0018f}, {0.00776f, -0.0132f}, {0.04335f, -0.2012f}, {0.00095f, -0.017f}},
    {0.1f, {0.01752f, -0.1218f}, {0.04421f, -0.1058f}, {0.05999f, -0.5802f}, {0.00491f, 0.016f},
     {0.05248f, -0.7648f}, {0.01168f, 0.0048f}, {0.0071f, 0.0f}, {0.03329f, -0.2616f}, {0.0001f, -0.002f}},
    {0.15f, {0.01143f, 0.0f}, {0.03892f, -0.1582f}, {0.03098f, -0.359f}, {0.00571f, -0.019f},
     {0.01424f, -0.109f}, {0.01192f, 0.0f}, {0.0071f, 0.0512f}, {0.02021f, 0.0f}, {0.0f, 0.0f}},
    {0.2f, {0.01143f, -0.0135f}, {0.03101f, 0.0f}, {0.01303f, -0.091f}, {0.00476f, -0.0312f},
     {0.00879f, 0.023f}, {0.01192f, -0.0685f}, {0.00966f, 0.044f}, {0.02021f, -0.0877f}, {0.0f, 0.0f}},
    {0.3f, {0.01008f, -0.0092f}, {0.03101f, -0.002f}, {0.00393f, -0.0236f}, {0.00164f, -0.0164f},
     {0.01109f, -0.0051f}, {0.00507f, 0.0394f}, {0.01406f, -0.0001f}, {0.01144f, -0.0589f}, {0.0f, 0.0268f}},
    {0.4f, {0.00916f, -0.0073f}, {0.03081f, -0.0072f}, {0.00157f, -0.00275f}, {0.0f, 0.00025f},
     {0.01058f, 0.0075f}, {0.00901f, 0.0314f}, {0.01405f, -0.02775f}, {0.00555f, 0.00975f}, {0.00268f, 0.0557f}},
    {0.6f, {0.0077f, -0.0237f}, {0.02937f, 0.00415f}, {0.00102f, 0.0006f}, {5e-05f, 0.0078f},
     {0.01208f, 0.01795f}, {0.01529f, 0.01895f}, {0.0085f, -0.03055f}, {0.0075f, 0.01745f}, {0.01382f, 0.0326f}},
    {0.8f, {0.00296f, -0.0219f}, {0.0302f, 0.0131f}, {0.00114f, 0.0055f}, {0.00161f, 0.0124f},
     {0.01567f, -0.0043f}, {0.01908f, 0.0555f}, {0.00239f, -0.0194f}, {0.01099f, 0.0314f}, {0.02034f, 0.0319f}},
    {0.9f, {0.00077f, 0.034f}, {0.03151f, 0.0506f}, {0.00169f, 0.0132f}, {0.00285f, 0.0956f},
     {0.01524f, -0.0044f}, {0.02463f, -0.024f}, {0.00045f, -0.0056f}, {0.01413f, -0.0156f}, {0.02353f, 0.3724f}},
    {0.95f, {0.00247f, 0.00933333f}, {0.03404f, 0.01f}, {0.00235f, 0.0206667f}, {0.00763f, -0.0736667f},
     {0.01502f, 0.022f}, {0.02343f, -0.0246667f}, {0.00017f, -0.003f}, {0.01335f, -0.0436667f}, {0.04215f, 1.384f}},
    {0.98f, {0.00275f, -0.1375f}, {0.03434f, 0.047f}, {0.00297f, 0.0985f}, {0.00542f, 0.093f},
     {0.01568f, 0.008f}, {0.02269f, -0.1795f}, {8e-05f, -0.004f}, {0.01204f, -0.2875f}, {0.08367f, 3.5265f}},
    {.from = 2.0f},
};

#define INLINE static inline __attribute__((always_inline))

INLINE float at(line l, float offset) { return l.value + l.slope * offset; }

// bend is knee * asinh(i / knee).
INLINE float bend(float i, float knee)
{
    const float x = i * (1.0f / knee);
    const float u = x * x;
    if (u > 1.0f) {
        return knee * asinhf(x);
    }
    return i * (1.0f + u * (-0.16633988f + u * (0.07141449f + u * (-0.031524163f + u * 0.0078314395f))));
}

static void warm(tuned_estimator *e, float temperature)
{
    const float tempered = (temperature < -18.0f) ? 0.8f * temperature - 3.6f : temperature;
    const float x = 1.0f / (tempered + 273.15f) - 1.0f / 298.15f;
    e->temperature = temperature;
    e->cold[0] = 0.60f + 0.40f * expf(4050.0f * x);
    e->cold[1] = expf(8490.0f * x);
    e->cold[2] = 0.61f + 0.39f * expf(2990.0f * x);
    e->cold[3] = 0.63f + 0.37f * expf(7020.0f * x);
    e->cold[4] = 0.20f + 0.80f * expf(9000.0f * x);
}

tuned_estimate tuned_step(tuned_estimator *e, tuned_sample s)
{
    if (e->steps == 0 || fabsf(s.temperature - e->temperature) > 0.1f) {
        warm(e, s.temperature);
    }

    const float soc = 1.0f - e->drawn;
    int32_t i = e->ocv_at, j = e->ohms_at;
    while (soc < ocv[i].from) e->ocv_at = --i;
    while (soc >= ocv[i + 1].from) e->ocv_at = ++i;
    while (soc < ohms[j].from) e->ohms_at = --j;
    while (soc >= ohms[j + 1].from) e->ohms_at = ++j;
    const struct ohms *r = &ohms[j];
    const float d = soc - r->from;

    const float x1 = bend(e->i1 * e->cold[1], 15.3f);
    const float x2 = e->i2 * e->cold[2];
    const float x4 = bend(e->i4 * e->cold[4], 3.07f);
    const float drop = at(r->r0, d) * s.current * e->cold[0]
        + ((x1 > 0.0f) ? at(r->r1, d) : at(r->r1_charge, d)) * x1
        + ((x2 > 0.0f) ? at(r->r2, d) : at(r->r2_charge, d)) * x2
        + at(r->r3, d) * e->i3 * e->cold[3]
        + ((x4 > 0.0f) ? at(r->r4, d) : at(r->r4_charge, d)) * x4;
    const float residual = s.voltage - (at(ocv[i].volts, soc - ocv[i].from) + at(r->hysteresis, d) * e->h - drop);

    float gain = 0.01638f;
    if (e->steps < 900) {
        e->steps++;
    } else {
        gain = 0.002137f / (1.0f + drop * drop * (1.0f / (0.049f * 0.049f)));
    }
    const float correction = gain * residual;

    const float change = e->drawn_carry + s.current * (1.0f / (2.997f * 3600.0f)) - correction;
    const float drawn = e->drawn + change;
    e->drawn_carry = change + (e->drawn - drawn);
    e->drawn = (drawn < 0.0f) ? 0.0f : ((drawn > 1.0f) ? 1.0f : drawn);
    e->i1 += 0.864665f * (s.current - e->i1);
    e->i2 += 0.0418348f * (s.current - e->i2);
    e->i3 += 0.0076628f * (s.current - e->i3);
    e->i4 += 0.00332778f * (s.current - e->i4);
    if (fabsf(s.current) > 0.02f) {
        const float h = e->h - s.current * (1.0f / (0.0399f * 2.997f * 3600.0f));
        e->h = (fabsf(h) > 1.0f) ? copysignf(1.0f, h) : h;
    }
    return (tuned_estimate){soc + correction};
}
