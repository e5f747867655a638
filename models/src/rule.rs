//! Requirements as data, and the names that checks know them by.

/// The stable id of a requirement, such as `bus.ack`. Chips that share a behaviour share its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Rule(pub &'static str);

impl Rule {
    /// The part of the id before the dot.
    pub fn group(self) -> &'static str {
        self.0.split('.').next().unwrap_or_default()
    }
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

/// One behaviour that can be seen at a chip's pins.
#[derive(Clone, Copy, Debug)]
pub struct Requirement {
    /// Its id.
    pub rule: Rule,
    /// What it says for this chip, in one line.
    pub text: &'static str,
    /// The datasheet's section.
    pub section: &'static str,
    /// How firmly the datasheet says it.
    pub kind: Kind,
    /// What a clone must have for it to apply.
    pub needs: Needs,
}

/// How firmly the datasheet says something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It says so, and a clone must do it.
    Stated,
    /// It is silent or says two things; a clone may choose.
    Open,
    /// It says so, but real chips are reported to differ; an option selects which.
    Reading,
}

/// What a clone must have for a requirement to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    /// It always applies.
    Nothing,
    /// A package with address straps.
    Straps,
    /// At least one of these optional ports.
    AnyPort(&'static [&'static str]),
}

/// The ids that the bench's checks use. Each chip's table words them for that chip; a chip adds ids of its own for its RAM maps.
impl Rule {
    /// The chip's own address is acknowledged.
    pub const BUS_ADDRESS: Self = Self("bus.address");
    /// No other address is answered, and traffic to one has no effect.
    pub const BUS_OTHER_ADDRESS: Self = Self("bus.other-address");
    /// Each byte written is acknowledged.
    pub const BUS_ACK: Self = Self("bus.ack");
    /// SDA is left alone whenever the bit is not the chip's, and never driven high.
    pub const BUS_RELEASE: Self = Self("bus.release");
    /// After a NACK the chip lets go of SDA.
    pub const BUS_NACK: Self = Self("bus.nack");
    /// SDA is valid within tAA of SCL's fall.
    pub const BUS_TAA: Self = Self("bus.taa");
    /// SDA does not change while SCL is high.
    pub const BUS_DATA_VALID: Self = Self("bus.data-valid");
    /// Spikes of up to 50 ns are dropped.
    pub const BUS_SPIKE: Self = Self("bus.spike");
    /// Data may change as SCL falls.
    pub const BUS_ZERO_HOLD: Self = Self("bus.zero-hold");
    /// The shortest times of the timing table work.
    pub const BUS_CORNERS: Self = Self("bus.corners");
    /// A slow or paused clock works.
    pub const BUS_SLOW: Self = Self("bus.slow");
    /// A repeated START acts as a START.
    pub const BUS_RESTART: Self = Self("bus.restart");
    /// After a STOP only a START counts.
    pub const BUS_STOP: Self = Self("bus.stop");
    /// A START or STOP in mid-byte drops that byte.
    pub const BUS_ABORT: Self = Self("bus.abort");
    /// Open: whether a byte counts if a START or STOP comes in its eighth clock.
    pub const BUS_LATE_ABORT: Self = Self("bus.late-abort");
    /// An undefined command changes nothing.
    pub const COMMAND_UNDEFINED: Self = Self("command.undefined");
    /// Bytes after a command do no harm.
    pub const COMMAND_TRAILING: Self = Self("command.trailing");
    /// Don't-care bits do not matter.
    pub const COMMAND_DONT_CARE: Self = Self("command.dont-care");
    /// A read returns what was written at the pointer.
    pub const RAM_READ: Self = Self("ram.read");
    /// The pointer advances after each byte written.
    pub const RAM_WRITE_INCREMENT: Self = Self("ram.write-increment");
    /// The pointer advances after each acknowledged byte read.
    pub const RAM_READ_INCREMENT: Self = Self("ram.read-increment");
    /// A write wraps after the last address.
    pub const RAM_WRITE_WRAP: Self = Self("ram.write-wrap");
    /// A read wraps after the last address.
    pub const RAM_READ_WRAP: Self = Self("ram.read-wrap");
    /// Open: RAM at power-on.
    pub const RAM_POWER_ON: Self = Self("ram.power-on");
    /// Open: RAM after a change of mode.
    pub const RAM_MODE_CHANGE: Self = Self("ram.mode-change");
    /// Open: where the pointer wraps, if the datasheet says two things.
    pub const RAM_WRAP_ADDRESS: Self = Self("ram.wrap-address");
    /// Open: a read that follows no pointer command of its own.
    pub const POINTER_LEFTOVER: Self = Self("pointer.leftover");
    /// Open: pointers past the last address.
    pub const POINTER_PAST_END: Self = Self("pointer.past-end");
    /// The pins after power-on, with the oscillator off.
    pub const RESET_PINS: Self = Self("reset.pins");
    /// The display is off after power-on.
    pub const RESET_DISPLAY: Self = Self("reset.display");
    /// The mode and bias after power-on.
    pub const RESET_MODE: Self = Self("reset.mode");
    /// Dimming after power-on.
    pub const RESET_DIMMING: Self = Self("reset.dimming");
    /// Blink is off after power-on.
    pub const RESET_BLINK: Self = Self("reset.blink");
    /// The frame rate after power-on.
    pub const RESET_FRAME: Self = Self("reset.frame");
    /// Shared pins are ROW or SEG after power-on.
    pub const RESET_SHARED_PINS: Self = Self("reset.shared-pins");
    /// The key period after power-on.
    pub const RESET_KEY_PERIOD: Self = Self("reset.key-period");
    /// Key data and flag are clear after power-on.
    pub const RESET_KEYS: Self = Self("reset.keys");
    /// LED data and buzzer are off after power-on.
    pub const RESET_OUTPUTS: Self = Self("reset.outputs");
    /// Current, resistor and voltage settings after power-on.
    pub const RESET_ANALOG: Self = Self("reset.analog");
    /// Open: whether commands are accepted before the first wake-up.
    pub const RESET_COMMANDS: Self = Self("reset.commands");
    /// The pins in standby.
    pub const STANDBY_PINS: Self = Self("standby.pins");
    /// Standby refuses commands.
    pub const STANDBY_COMMANDS: Self = Self("standby.commands");
    /// Standby refuses RAM data.
    pub const STANDBY_RAM: Self = Self("standby.ram");
    /// Commands and RAM work with the oscillator off.
    pub const STANDBY_ACCEPTS: Self = Self("standby.accepts");
    /// Standby clears key data and flag.
    pub const STANDBY_KEYS: Self = Self("standby.keys");
    /// INT is inactive in standby.
    pub const STANDBY_INT: Self = Self("standby.int");
    /// RAM and settings last through standby.
    pub const STANDBY_RETAINS: Self = Self("standby.retains");
    /// Open: pointers and reads in standby.
    pub const STANDBY_POINTER: Self = Self("standby.pointer");
    /// Open: whether a key held into standby wakes the chip.
    pub const STANDBY_HELD_KEY: Self = Self("standby.held-key");
    /// The system command starts the scan.
    pub const WAKE_COMMAND: Self = Self("wake.command");
    /// A key wakes the chip.
    pub const WAKE_KEY: Self = Self("wake.key");
    /// The display shows while it is on.
    pub const DISPLAY_ON: Self = Self("display.on");
    /// The pins with the display off.
    pub const DISPLAY_OFF: Self = Self("display.off");
    /// Open: latencies and start phases.
    pub const DISPLAY_LATENCY: Self = Self("display.latency");
    /// The frame rate is within its limits.
    pub const FRAME_RATE: Self = Self("frame.rate");
    /// With blink off the display is steady.
    pub const BLINK_OFF: Self = Self("blink.off");
    /// Each blink rate is within its limits.
    pub const BLINK_RATE: Self = Self("blink.rate");
    /// Blink is on half the time.
    pub const BLINK_DUTY: Self = Self("blink.duty");
    /// The mode's COMs are selected one at a time, in order, once a frame.
    pub const SCAN_ORDER: Self = Self("scan.order");
    /// An LED driver's COM floats while it is not selected.
    pub const SCAN_IDLE_COM: Self = Self("scan.idle-com");
    /// Each dimming step gives its pulse width.
    pub const DIMMING_STEPS: Self = Self("dimming.steps");
    /// Open: whether dimming narrows the ROW or the COM pulse.
    pub const DIMMING_PIN: Self = Self("dimming.pin");
    /// The bias is the one selected.
    pub const LCD_BIAS: Self = Self("lcd.bias");
    /// On and off RMS voltages are those of the duty and bias.
    pub const LCD_DRIVE: Self = Self("lcd.drive");
    /// The mean voltage across each segment is zero.
    pub const LCD_DC: Self = Self("lcd.dc");
    /// Open: when polarity inverts.
    pub const LCD_INVERSION: Self = Self("lcd.inversion");
    /// An LED driver pulses AD and its key sources high in turn, once a frame.
    pub const KEY_SCAN: Self = Self("key.scan");
    /// ROW or SEG pins are inputs during the key scan.
    pub const KEY_INPUTS: Self = Self("key.inputs");
    /// The key scan lasts as long as selected.
    pub const KEY_PERIOD: Self = Self("key.period");
    /// Open: whether a longer key period lengthens the frame.
    pub const KEY_PERIOD_FRAME: Self = Self("key.period-frame");
    /// Each key has its bit, and no other bit is set.
    pub const KEY_MAP: Self = Self("key.map");
    /// A key held for three frames is reported.
    pub const KEY_PRESS: Self = Self("key.press");
    /// A key held for less than a frame is not.
    pub const KEY_BOUNCE: Self = Self("key.bounce");
    /// Open: a key held for one to three frames.
    pub const KEY_DEBOUNCE: Self = Self("key.debounce");
    /// Key data stays until it is read.
    pub const KEY_ACCUMULATE: Self = Self("key.accumulate");
    /// Several keys are reported together.
    pub const KEY_ROLLOVER: Self = Self("key.rollover");
    /// Reading all key data clears it.
    pub const KEY_CLEAR: Self = Self("key.clear");
    /// A held key is reported once, or by the other reading again and again.
    pub const KEY_ONCE: Self = Self("key.once");
    /// A key that was released is reported at its next press.
    pub const KEY_AGAIN: Self = Self("key.again");
    /// Key data and flag cannot be written.
    pub const KEY_READ_ONLY: Self = Self("key.read-only");
    /// The key pointer wraps after the last byte.
    pub const KEY_WRAP: Self = Self("key.wrap");
    /// Open: what a partial key read clears.
    pub const KEY_PARTIAL_READ: Self = Self("key.partial-read");
    /// A pin in other use gives no key.
    pub const KEY_SHARED: Self = Self("key.shared");
    /// Open: the numbers of keys after a gap in the SEG pins.
    pub const KEY_NUMBERS: Self = Self("key.numbers");
    /// A reported key sets the INT flag register, which then keeps its value.
    pub const FLAG_SET: Self = Self("flag.set");
    /// Reading all key data clears the flag.
    pub const FLAG_CLEAR: Self = Self("flag.clear");
    /// The INT pin is a digital output when selected, and else a ROW or SEG.
    pub const INT_SELECT: Self = Self("int.select");
    /// INT follows the flag, active low.
    pub const INT_ACTIVE_LOW: Self = Self("int.active-low");
    /// INT follows the flag, active high.
    pub const INT_ACTIVE_HIGH: Self = Self("int.active-high");
    /// Open: which pin is INT, if the datasheet names two.
    pub const INT_PIN: Self = Self("int.pin");
    /// The straps set the address from power-on.
    pub const ADDRESS_STRAPS: Self = Self("address.straps");
    /// The straps are read again each frame.
    pub const ADDRESS_RELOAD: Self = Self("address.reload");
    /// A pin is an LED output when selected, and else a SEG.
    pub const LED_SELECT: Self = Self("led.select");
    /// Open: which select bit belongs to which LED.
    pub const LED_SELECT_ORDER: Self = Self("led.select-order");
    /// Each LED output follows its data bit.
    pub const LED_DATA: Self = Self("led.data");
    /// Each LED's current field.
    pub const LED_CURRENT: Self = Self("led.current");
    /// LED outputs hold through standby.
    pub const LED_STANDBY: Self = Self("led.standby");
    /// A pin is a buzzer output when selected, and else a SEG.
    pub const BUZZER_SELECT: Self = Self("buzzer.select");
    /// Each tone is a square wave within its limits.
    pub const BUZZER_RATE: Self = Self("buzzer.rate");
    /// The two buzzer pins are in antiphase.
    pub const BUZZER_ANTIPHASE: Self = Self("buzzer.antiphase");
    /// The buzzer pins are low while it is off.
    pub const BUZZER_OFF: Self = Self("buzzer.off");
    /// The buzzer pins are low in standby.
    pub const BUZZER_STANDBY: Self = Self("buzzer.standby");
    /// The bias resistor field.
    pub const BIAS_RESISTOR: Self = Self("bias.resistor");
    /// The DA, VE and DE fields.
    pub const VLCD_FIELDS: Self = Self("vlcd.fields");
    /// SEG71 carries a segment only with DE set.
    pub const VLCD_PIN: Self = Self("vlcd.pin");
    /// The exact judge: every pin on every tick.
    pub const EXACT_PINS: Self = Self("exact.pins");
    /// The exact judge: every bus bit.
    pub const EXACT_BUS: Self = Self("exact.bus");
    /// An expectation written in a sequence.
    pub const SEQUENCE_EXPECT: Self = Self("sequence.expect");
    /// The design neither stops, hangs nor crashes the simulation.
    pub const SIMULATION_RUNS: Self = Self("simulation.runs");
}
