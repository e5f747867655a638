//! Globs, file lists, includes and the hash of it all.

use rstest::rstest;

use super::*;
use crate::sources::Sources;

fn read(project: &Project) -> Result<verilated_sys::Spec, Error> {
    Sources::read(&project.manifest(), &[]).map(|sources| sources.spec)
}

fn names(project: &Project, paths: impl IntoIterator<Item = PathBuf>) -> Vec<String> {
    paths.into_iter().map(|path| path.strip_prefix(project.0.path()).unwrap().display().to_string()).collect()
}

fn source_names(project: &Project) -> Vec<String> {
    names(project, read(project).unwrap().sources.into_iter().map(|source| source.path))
}

#[test]
fn a_glob_takes_hdl_files_once_with_packages_first() {
    let project = Project::new(&[
        ("clone.toml", &manifest("ht16k23", r#"["rtl\\b.v", "rtl/**/*"]"#, "")),
        ("rtl/a.sv", ""),
        ("rtl/b.v", ""),
        ("rtl/.#a.sv", ""),
        ("rtl/notes.md", ""),
        ("rtl/z/types.sv", "// Types.\n package types;\nendpackage"),
    ]);
    assert_eq!(source_names(&project), ["rtl/b.v", "rtl/z/types.sv", "rtl/a.sv"]);
}

#[test]
fn a_file_list_has_comments_options_and_other_lists() {
    let list = "\u{feff}// sources\r\n+incdir+inc+rtl /* two\r\nfolders */ +define+A=1+B\r\n\t-DA=2 # again\r\n\
                -sv +libext+.v\r\n\"../rtl/one file.v\"\r\nrtl/two files.v\r\n-f\r\nmore.f\r\n";
    let project = Project::new(&[
        ("clone.toml", &manifest("ht16k23", "[\"sim/all.f\"]", "[defines]\nA = true")),
        ("sim/all.f", list),
        ("sim/more.f", "lib/*.v"),
        ("sim/lib/three.v", ""),
        ("sim/inc/defs.vh", ""),
        ("rtl/one file.v", ""),
        ("rtl/two files.v", ""),
    ]);
    assert_eq!(source_names(&project), ["sim/../rtl/one file.v", "rtl/two files.v", "sim/lib/three.v"]);
    let spec = read(&project).unwrap();
    assert_eq!(names(&project, spec.include_dirs)[..2], ["sim/inc", "rtl"]);
    assert_eq!(spec.defines, ["B", "A=1"]);
}

#[rstest]
#[case("\n\nabsent.v", "all.f:3: no file matches `absent.v`")]
#[case("-f all.f", "does one name itself")]
#[case("--frobnicate", "all.f:1: unknown option `--frobnicate`")]
#[case("+incdir+absent", "there is no folder `absent`")]
#[case("${HT16_NOT_SET}/a.v", "`HT16_NOT_SET` is not set")]
#[case("\n/* open", "all.f:2: this comment is never closed")]
#[case("-y", "`-y` needs a value")]
#[case("// empty", "the file lists name no source")]
fn a_wrong_file_list_is_explained(#[case] list: &str, #[case] expected: &str) {
    let manifest = manifest("ht16k23", "[\"all.f\"]", "");
    let project = Project::new(&[("clone.toml", &manifest), ("all.f", list)]);
    let message = read(&project).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn the_hash_follows_contents_and_not_places() {
    let module = format!("`include \"defs.vh\"\nmodule top({LED_PORTS}, inout sda); endmodule");
    let hash = |header: &str, utf16: bool| {
        let manifest = manifest("ht16k33a", "[\"rtl/top.v\"]", "include_dirs = [\"inc\"]");
        let project =
            Project::new(&[("clone.toml", &manifest), ("rtl/top.v", &module), ("inc/defs.vh", header)]);
        if utf16 {
            let units =
                format!("\u{feff}{module}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
            project.write("rtl/top.v", units);
        }
        project.build().unwrap().source_hash()
    };
    assert_eq!(hash("// one\n", false), hash("// one\n", true));
    assert_ne!(hash("// one\n", false), hash("// two\n", false));
}
