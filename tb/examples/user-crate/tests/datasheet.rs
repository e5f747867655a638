//! Checks an HDL clone whenever `cargo test` runs.

use ht16_cosim::{Check, Error};

#[test]
fn the_clone_meets_its_datasheet() -> Result<(), Error> {
    let report = Check::new().target("../clones/ht16c24/clone.toml").cases(10).run()?;
    assert!(report.passed(), "{report}");
    Ok(())
}
