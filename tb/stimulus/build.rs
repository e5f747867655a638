//! Has cargo rebuild the crate when the sequences embedded in it change.

fn main() {
    println!("cargo::rerun-if-changed=../../vectors");
}
