//! Tests of: judge.
