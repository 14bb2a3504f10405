package heading

import "strings"

// A role is what a word says of a column, besides naming a quantity.
type role int

const (
	qualifies role = iota
	veto           // the column is a setting, a limit or a derived value
	shunt          // names the place of a current sensor, and no voltage of the cell
	foreign        // names a part that is not the battery
	extreme        // the highest or lowest of several sensors, or else a limit
	total
	perStep
	date
	charges
	discharges
	rests
)

type word struct {
	names  []Quantity
	letter bool // too short to be sure of
	role   role
	cost   int
}

// identities are the words of a column that says which battery a row is of.
var identities = strings.Fields("id inst instance battery batt bat pack module string cell device unit node address addr " +
	"channel chan ch slot bay serial sn number no num nr name bms index idx")

// vocabulary holds words in lower case and without accents: English, German,
// French, Spanish, Italian, Dutch, Swedish, Polish, Russian, Chinese and Japanese.
var vocabulary = func() map[string]word {
	table := map[string]word{}
	edit := func(list string, change func(*word)) {
		for text := range strings.FieldsSeq(list) {
			w := table[text]
			change(&w)
			table[text] = w
		}
	}
	name := func(q Quantity, list string) { edit(list, func(w *word) { w.names = append(w.names, q) }) }
	cast := func(r role, list string) { edit(list, func(w *word) { w.role = r }) }
	cost := func(c int, list string) { edit(list, func(w *word) { w.cost = c }) }

	const dates = "date datenum datum fecha timestamp stamp stempel horodatage uhrzeit heure hora epoch unix utc 日期"
	name(Time, dates+" t ts time timer clock elapsed duration millis micros seconds secs minutes hours zeit dauer temps duree "+
		"tiempo tempo tijd tid czas время 时间 時間")
	name(Current, "i current curr cur amps amp amperes ampere amperage strom stromstarke stromstaerke courant intensite "+
		"corriente intensidad corrente stroom prad ток 电流 電流")
	name(Voltage, "u v e vf ewe voltage volts volt vol potential spannung tension voltaje tensione tensao spanning "+
		"napiecie напряжение 电压 電壓 電圧")
	name(Temperature, "t ts temperature temp tmp thermocouple thermistor ntc temperatur temperatura temperatuur температура 温度 溫度")
	name(Charge, "q ah mah capacity cap coulombs kapazitat kapazitaet ladung capacite capacidad capacita емкость 容量")
	name(Expansion, "expansion thickness swelling dilation dilatation displacement deformation dicke ausdehnung")
	name(Force, "force kraft fuerza forza")
	name(Pressure, "pressure druck pression presion pressione")
	name(SoC, "soc ladezustand")
	name(Mode, "mode md state status command type regime direction instruction action operation phase modus zustand "+
		"betriebsart befehl richtung etat estado 状态 类型")
	edit("t ts i u v e vf q", func(w *word) { w.letter = true })

	cast(veto, "requested request req demand desired commanded watt watts wh kwh set setpoint soll target "+
		"limit lim cutoff control ctrl range nominal rated design "+
		"delta diff dv di dq dt rate slope ripple noise error std offset start end onset oneset first last peak "+
		"ocv open ref reference ece ce spec specific density energy power resistance impedance efficiency "+
		"id index flag unit units zone interval period left ac half anode cathode")
	cast(extreme, "max min maximum minimum highest lowest")
	cast(foreign, "motor mot mos mosfet fet esc inverter controller engine axis heatsink cpu mcu pcb board circuit solar pv panel gps gnss")
	cast(shunt, "shunt")
	cast(total, "total tot test cumulative cum accumulated accu akku run running prog program programm elapsed up uptime "+
		"gesamt lauf versuchs pruf net qo q0 总 累计 测试")
	cast(perStep, "step cycle cyc schritt zyklus etape paso 工步")
	cast(date, dates+" dpt real absolute abs system wall local pc rtc 绝对")
	cast(charges, "charge charging charged chg cha char chrg lade laden carga carica заряд 充电 充電")
	cast(discharges, "used drawn consumed "+
		"discharge discharging discharged dchg dch dis disch dischg dischar dsg dsch entlade entladen entladung ela "+
		"decharge descarga scarica разряд 放电 放電")
	cast(rests, "not rest resting pause pau idle still standing wait relax ruhe repos reposo 搁置 静置")

	cost(1, "bcell surf battery batt bat cell batterie zelle zell zellen bateria terminal klemmen surface measured meas mess actual ist ewe 电池")
	cost(2, "today boot hv main top bottom middle mid center centre side front back core pack bus dc value "+
		"wert channel chan we of the de la cc cv cccv cp cr true relative rel since name counter count module case skin 恒流 恒压 相对")
	cost(3, "load out output sensor log avg average mean ave filtered raw remaining")
	cost(8, "aux auxiliary")
	cost(10, "max maximum highest")
	cost(11, "min minimum lowest")
	cost(20, "ambient amb chamber env environment air room station outside outdoor coolant umgebung umgebungs kammer "+
		"in inp input supply charger source")
	return table
}()
