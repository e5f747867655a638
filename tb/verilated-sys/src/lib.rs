//! Verilates a design at run time, caches the build and loads it.
