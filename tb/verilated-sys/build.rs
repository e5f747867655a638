//! Compiles the host side of the bridge. Verilator is not needed for that.

fn main() {
    cxx_build::bridge("src/bridge.rs")
        .files(["cpp/bridge.cc", "cpp/guard.cc"])
        .std("c++17")
        .opt_level(2)
        .compile("verilated-sys");
    println!("cargo::rerun-if-changed=src/bridge.rs");
    println!("cargo::rerun-if-changed=cpp");
}
