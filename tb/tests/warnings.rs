//! Tests of: warnings.
