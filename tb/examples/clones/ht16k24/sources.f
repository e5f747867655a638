// Paths are relative to this file.
src/keylcd_i2c.sv
src/keylcd_registers.sv
src/keylcd_sequencer.sv
src/keylcd_pins.sv
src/keylcd_keys.sv
src/keylcd.sv
