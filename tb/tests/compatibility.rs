//! Tests of: compatibility.
