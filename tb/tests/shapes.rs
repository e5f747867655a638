//! Tests of: shapes.
