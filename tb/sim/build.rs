//! Has cargo rebuild the crate when the clones embedded in it change.

fn main() {
    println!("cargo::rerun-if-changed=../../rtl");
}
