//! The target's bus-functional model: turns edges into bytes for a device, and the device's answers into pulls of SDA.

mod bfm;
#[cfg(test)]
mod tests;

pub use bfm::{Device, Target};
