//! `HT16_VERILATOR` selects the Verilator. The bench's cache is used, so that its runtime is compiled once.

use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;

use verilated_sys::{Builder, Cache, Source, Spec, Toolchain};

pub fn toolchain() -> Toolchain {
    static FOUND: LazyLock<Toolchain> =
        LazyLock::new(|| Toolchain::find(env::var_os("HT16_VERILATOR").as_deref()).unwrap());
    FOUND.clone()
}

pub fn builder() -> Builder {
    let folder = env::var_os("HT16_CACHE").map(PathBuf::from);
    let usual = || env::home_dir().unwrap().join(".cache/ht16-cosim");
    Builder::new(toolchain(), Cache::at(folder.unwrap_or_else(usual)))
}

pub fn spec(name: &str, text: &str) -> Spec {
    let source = Source { path: name.into(), text: text.into(), generated: false };
    Spec { top: "probe".into(), sources: vec![source], ..Spec::default() }
}
