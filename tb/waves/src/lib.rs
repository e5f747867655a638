//! Reads and compares waveform files, and decodes I2C captures, for ht16-cosim.
