package heading

import (
	"strings"
	"testing"
)

func TestMeanings(t *testing.T) {
	for _, c := range []struct {
		quantity Quantity
		unit     string
		headers  string
	}{
		{Time, "s", "time_s|~Time[s]|TestTime/Sec|Test (Sec)|Total Time (Seconds)|Zeit in s|seconds|t/s|test_time_second"},
		{Time, "ms", "millis|time_ms|timeMs|Laufzeit [ms]|test_time_millisecond"},
		{Time, "", "TotTime(H:M:S)|Prog Time|Total Time (Hours in hh:mm:ss.xxx)|Zeitstempel|Relative Time(h:min:s.ms)"},
		{Current, "A", "Amps|I[A]|I,A|current_ampere|WE(1).Current (A)|Strom / A|batt_amps|電流（Ａ）"},
		{Current, "mA", "<I>/mA|Cur(mA)|ibat_ma|currentMA|mA|Milliamps"},
		{Current, "", "Current_measured|IBAT|Channel Current|Batteriestrom"},
		{Voltage, "V", "Volts|Ewe/V|Ecell/V|Potential (V)|U[V]|V|pack_v"},
		{Voltage, "", "vbat|Voltage A|Zellspannung|V_batt|Tensión"},
		{Temperature, "°C", "temp_c|Temp[1],C|T1[\ufffdC]|temperature_t1_celsius|Surface Temperature T1 / degC|temp_deg_c|T (℃)|TempC"},
		{Charge, "Ah", "ah|Amp-hr|Cap. [Ah]|charge [Ah]|AhAccu|Net Capacity / Ah|Amp-Hours"},
		{Charge, "mAh", "(Q-Qo)/mA.h|Q charge/discharge/mA.h|Capacitance_DChg(mAh)"},
		{Expansion, "µm", "expansion_um|Thickness [µm]|Dicke (microns)"},
		{SoC, "%", "State of Charge (%)|soc_pct|SOC%"},
	} {
		for header := range strings.SplitSeq(c.headers, "|") {
			for _, text := range []string{header, strings.ToLower(header), strings.ToUpper(header)} {
				if m := Parse(text, "").As(c.quantity); m.Rank == 0 || m.Unit != c.unit {
					t.Errorf("%q as %s is %+v, want the unit %q", text, c.quantity, m, c.unit)
				}
			}
		}
	}
}

func TestFalseFriends(t *testing.T) {
	for quantity, headers := range map[Quantity]string{
		Time:        "Ns;Chg. Time;Start Time;dV/dt;T1;temp",
		Current:     "I Range;control/mA;|I|/A;Current (mA/cm2);id;Current limit;Amp-hr",
		Voltage:     "dV/dt (V/s);control/V;End Voltage(V);shunt_voltage;Aux. Vmax(V);value;Volts (A)",
		Temperature: "Aux_dT/dt_1 (C/s);t-Step[s];Cycle C;Temps (s)",
		Charge:      "Spec. Cap.(mAh/g);Charge_Energy;dq/mA.h;State of charge;Charge time;Capacitance charge/µF",
	} {
		for header := range strings.SplitSeq(headers, ";") {
			if m := Parse(header, "").As(quantity); m.Rank > 0 {
				t.Errorf("%q is taken for %s", header, quantity)
			}
		}
	}
}

func TestDirection(t *testing.T) {
	for want, words := range map[int]string{1: "D|DCH|CC_DChg|CC DChg|Discharging|Entladen", -1: "c|CHA|CCCV_Chg|Charge|Laden", 0: "R|PAU|Rest|Pause"} {
		for word := range strings.SplitSeq(words, "|") {
			if got, ok := Direction(word); !ok || got != want {
				t.Errorf("%q is %d, %v, want %d", word, got, ok, want)
			}
		}
	}
	for _, word := range []string{"TABLE", "CC", "O", "Not charging"} {
		if got, ok := Direction(word); ok && got != 0 {
			t.Errorf("%q is taken for %d", word, got)
		}
	}
}
