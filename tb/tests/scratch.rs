//! A temporary folder in which to run the program, and to plant bugs in a copy of the bundled HT16K33A.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A change to one file of `rtl/`: its name, the text as it stands, and the text with the bug.
pub type Bug = (&'static str, &'static str, &'static str);

const TOP: &str = "ht16k33a/ht16k33a.sv";
pub const DIM_AT_RESET: Bug = (TOP, "<= 4'hf;", "<= 4'h7;");
pub const WRITES_IN_STANDBY: Bug = (TOP, "(awake || STANDBY_WRITES == 1)", "1'b1");
pub const NO_SPIKE_FILTER: Bug =
    ("common/ht16_spike_filter.sv", "differing_q == CountBits'(SpikeSamples)", "1'b1");

/// The planted clone's manifest, with a space in its path.
pub const MANIFEST: &str = "my rtl/ht16k33a/ht16k33a.toml";

pub struct Scratch(tempfile::TempDir);

/// What the program did.
#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    /// Asserts the exit status, and that the program said `text`: on standard error if the status is 2.
    #[track_caller]
    pub fn ends(&self, status: i32, text: &str) {
        let said = if status == 2 { &self.err } else { &self.out };
        assert!(
            self.status == status && said.contains(text),
            "status {}\n{}{}",
            self.status,
            self.out,
            self.err
        );
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with the clone of [`MANIFEST`] in it.
    pub fn planted(bugs: &[Bug]) -> Self {
        let scratch = Self::new();
        for folder in ["common", "ht16k33a"] {
            for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("rtl").join(folder)).unwrap()
            {
                let entry = entry.unwrap();
                let text = fs::read_to_string(entry.path()).unwrap();
                scratch.write(&format!("my rtl/{folder}/{}", entry.file_name().display()), &text);
            }
        }
        for (file, right, wrong) in bugs {
            let name = format!("my rtl/{file}");
            let text = scratch.read(&name);
            assert_eq!(text.matches(right).count(), 1, "`{right}` in {file}");
            scratch.write(&name, &text.replace(right, wrong));
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn results(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/results.json"))).unwrap()
    }

    /// A shell that becomes the program, with the arguments of `line`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        command.current_dir(&self.0).args([
            "-c",
            &format!("exec \"$0\" {line}"),
            env!("CARGO_BIN_EXE_ht16-cosim"),
        ]);
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }
}

/// The failures of the first target in some results.
pub fn failures(results: &Value) -> &[Value] {
    results["targets"][0]["failures"].as_array().unwrap()
}

/// The chip of a bundled or an example clone, which is the name of its manifest's folder.
pub fn chip_of(manifest: &Path) -> &str {
    manifest.parent().unwrap().file_name().unwrap().to_str().unwrap()
}
