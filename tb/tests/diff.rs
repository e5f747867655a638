//! The `diff` command. What it compares is tested in the ht16-waves crate.

use std::process::Command;

const A: &str = "$timescale 1ns $end $scope module tb $end $var wire 1 ! q $end $upscope $end
$enddefinitions $end
#0 x!
#10 0!
#20 1!
#30
";

/// The exit status, standard output and standard error of comparing [`A`] with `b`.
fn diff(b: &str, options: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.vcd"), A).unwrap();
    std::fs::write(folder.path().join("the other.vcd"), b).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_ht16-cosim"));
    command.current_dir(&folder).args(["diff", "a.vcd", "the other.vcd"]).args(options.split_whitespace());
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_status_tells_equal_from_different_from_unreadable() {
    assert_eq!(diff(A, "").0, 0);
    let (status, out, _) = diff(&A.replace("#20", "#21"), "");
    assert_eq!((status, out.contains("q       20ns      1  0  1")), (1, true), "{out}");
    assert_eq!(diff(&A.replace("#30", ""), "").0, 1);
    assert_eq!(diff(&A.replace(" q ", " r "), "").0, 2);
    let (status, out, error) = diff(&A.replace("#20", "#2"), "");
    assert_eq!((status, out.as_str()), (2, ""));
    assert_eq!(error, "error: the other.vcd:5: time runs backwards, from #10 to #2\n");
}

#[test]
fn a_panic_in_the_reader_is_shown_as_an_error() {
    // The FST reader asserts that there is one hierarchy block. It is the last, and starts with this.
    let fst = include_bytes!("../waves/tests/data/bus.fst");
    let hierarchy = fst.windows(8).rposition(|bytes| bytes == [6, 0, 0, 0, 0, 0, 0, 0]).unwrap();
    let broken = [fst, &fst[hierarchy..]].concat();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("broken.fst");
    std::fs::write(&path, broken).unwrap();
    let output =
        Command::new(env!("CARGO_BIN_EXE_ht16-cosim")).arg("diff").args([&path, &path]).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), error.lines().count()), (Some(2), 1), "{error}");
    assert!(error.contains("broken.fst: the file is damaged"), "{error}");
}

#[test]
fn each_option_excuses_what_it_names() {
    let later = A.replace("#30", "#35").replace("#20", "#25").replace("#10", "#15");
    let extra = A.replace("$enddefinitions", "$var wire 1 ? n $end $enddefinitions");
    for (b, options) in [
        (&A.replace("#20", "#21"), "--tolerance 1ns"),
        (&A.replace("x!", "1!"), "--x-dont-care"),
        (&A.replace("x!", "1!"), "--x-dont-care=a"),
        (&A.replace("x!", "1!"), "--from 10ns"),
        (&A.replace("#30", ""), "--to 20ns"),
        (&A.replace(" q ", " r "), "--rename q=r"),
        (&later, "--offset -5ns"),
        (&later, "--align q:rise"),
        (&extra, "--only q"),
        (&extra, "--ignore n"),
        (&extra, "--scope-a tb --scope-b tb"),
    ] {
        assert_ne!(diff(b, "").0, 0, "without {options}");
        assert_eq!(diff(b, options).0, 0, "{options}");
    }
}
