//! Tests of: tutorial.
