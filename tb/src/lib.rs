//! A co-simulation testbench for four Holtek I2C display controllers.
