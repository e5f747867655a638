//! The tutorial's commands, run as it prints them. Each must say the lines that the page shows under it.

use std::path::Path;
use std::process::Command;

use crate::scratch::{Ran, Scratch};

const PAGE: &str = include_str!("../../docs/tutorial.md");

#[test]
fn each_command_does_what_the_page_says() {
    let scratch = Scratch::new();
    scratch.write("digits.v", include_str!("../examples/tutorial/digits.v"));
    let program = Path::new(env!("CARGO_BIN_EXE_ht16-cosim"));
    let path = format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let blocks = PAGE.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let mut statuses = Vec::new();
    for session in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        let mut lines = session.lines();
        let mut shell = Command::new("sh");
        shell.args(["-c", lines.next().unwrap()]).current_dir(scratch.path("")).env("PATH", &path);
        let Ran { status, out, err } = shell.output().unwrap().into();
        for line in lines.filter(|line| *line != "...") {
            assert!(out.contains(line) || err.contains(line), "no `{line}` in:\n{out}{err}");
        }
        statuses.push(status);
    }
    assert_eq!(statuses, [0, 1, 0, 0, 0, 0, 0]);
}
