//! The crate's tests, in one program so that they link once.

mod bus;
mod csv;
mod damage;
mod diff;
mod formats;
mod i2c;
mod real_files;
mod samples;
mod session;
mod support;
mod tolerance;
mod vcd;
