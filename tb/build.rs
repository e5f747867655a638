//! Has cargo rebuild the program when the files embedded in it change.

fn main() {
    // Naming a folder that is absent would rebuild every time.
    for folder in ["vectors"].into_iter().filter(|folder| std::path::Path::new(folder).exists()) {
        println!("cargo::rerun-if-changed={folder}");
    }
}
