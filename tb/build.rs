//! Has cargo rebuild the program when the snapshots embedded in it change.

fn main() {
    println!("cargo::rerun-if-changed=vectors/snapshots");
}
