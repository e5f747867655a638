//! Holds a recorded waveform to the datasheet.
