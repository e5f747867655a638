//! Runs GHDL on copies of the files, and puts the user's paths into what it says.

use std::path::{Path, PathBuf};
use std::process::Command;

use ht16_base::{Error, files};
use tempfile::TempDir;
use verilated_sys::Tool;

use super::files::File;
use crate::{tokens, tools};

/// VHDL-2008 is tried first, and then VHDL-93, which has fewer reserved words.
pub(super) const STANDARDS: [&str; 2] = ["08", "93c"];
const MAX_LINES: usize = 40;

pub(super) struct Ghdl<'a> {
    tool: Tool,
    folder: TempDir,
    files: &'a [File],
    /// Where GHDL runs, and so where the design's `file` objects are found.
    data_folder: PathBuf,
}

/// What a run wrote to its two streams.
pub(super) struct Said {
    pub(super) succeeded: bool,
    pub(super) output: String,
    pub(super) messages: String,
}

impl<'a> Ghdl<'a> {
    /// `texts` stand in for those of `files`. Data is read from the first of `folders` that has any.
    pub(super) fn new(
        files: &'a [File],
        texts: impl Iterator<Item = Vec<u8>>,
        folders: &[PathBuf],
    ) -> Result<Self, Error> {
        let folder = tools::scratch()?;
        let names: Vec<_> = files
            .iter()
            .flat_map(|file| tokens::vhdl(&file.text))
            .filter_map(|token| token.string())
            .collect();
        let with_data = folders.iter().find(|folder| names.iter().any(|name| folder.join(name).is_file()));
        let data_folder =
            with_data.map_or_else(|| folder.path().to_owned(), |found| Path::new(".").join(found));
        let ghdl = Self { tool: tools::find_ghdl()?, folder, files, data_folder };
        texts.enumerate().try_for_each(|(index, text)| files::write(&ghdl.copy(index), text))?;
        Ok(ghdl)
    }

    pub(super) fn version(&self) -> &str {
        self.tool.version()
    }

    /// The path of a file that lasts as long as `self`.
    pub(super) fn scratch(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn copy(&self, index: usize) -> PathBuf {
        self.scratch(&format!("{index}.vhd"))
    }

    pub(super) fn copies(&self) -> impl Iterator<Item = PathBuf> {
        (0..self.files.len()).map(|index| self.copy(index))
    }

    pub(super) fn command(&self, action: &str, standard: &str) -> Command {
        let mut command = self.tool.command();
        command.args([action, &format!("--std={standard}"), "-fsynopsys", "-frelaxed", "--mb-comments"]);
        command.arg(format!("--workdir={}", self.folder.path().display())).current_dir(&self.data_folder);
        command
    }

    pub(super) fn run(&self, command: &mut Command) -> Result<Said, Error> {
        let output =
            command.output().map_err(|cause| Error::new(format_args!("cannot run GHDL: {cause}")))?;
        Ok(Said {
            succeeded: output.status.success(),
            output: String::from_utf8_lossy(&output.stdout).into_owned(),
            messages: String::from_utf8_lossy(&output.stderr).into_owned(),
        })
    }

    /// The start of some messages, less warnings and notes, with the user's paths.
    pub(super) fn excerpt(&self, messages: &str) -> String {
        let folder = self.folder.path().to_string_lossy();
        let mut shown = true;
        let lines = messages.lines().filter(|line| {
            // A message is followed by the line that it is about.
            if line.starts_with(&*folder) {
                shown =
                    ![":warning:", ":note:", " note)", " warning)"].iter().any(|kind| line.contains(kind));
            }
            shown || !line.starts_with(&*folder) && line.contains("GHDL Bug")
        });
        let text = lines.take(MAX_LINES).collect::<Vec<_>>().join("\n");
        let names = self.copies().zip(self.files);
        names.fold(text, |text, (copy, file)| {
            text.replace(&*copy.to_string_lossy(), &file.path.to_string_lossy())
        })
    }
}
