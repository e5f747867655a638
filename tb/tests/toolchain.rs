//! Tests of: toolchain.
