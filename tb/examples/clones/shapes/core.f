../../../../rtl/common/*.sv
../../../../rtl/ht16k33a/*.sv
../../../../rtl/fpga/ht16_timebase.sv
core.sv
