//! Writes all that an export needs beside its vectors: the players, a copy of the clone, and how to run them.
//!
//! Nothing in it refers to a file outside it.

use ht16_base::{Error, files};
use ht16_models::description::OptionKind;
use ht16_sim::{Export, Manifest};
use verilated_sys::Source;

use super::folder::Folder;
use super::player::Entry;
use super::setup::Setup;
use super::{verilog_player, vhdl_player};

const SCRIPT: &str = include_str!("run.sh");
const README: &str = include_str!("export.md");
const MANIFEST: &str = "clone.toml";
const MANIFEST_LIMIT_MIB: u64 = 1;

/// Returns the two commands that make a whole check.
pub(super) fn write(
    setup: &Setup,
    manifest: &Manifest,
    clone: &Export,
    cases: &[Entry],
    folder: &mut Folder,
) -> Result<[String; 2], Error> {
    if clone.untranslated.is_none() {
        write_verilog(setup, clone, cases, folder)?;
    }
    let includes = clone.includes.iter().map(|file| ("clone/include/", file));
    for (place, file) in includes.chain(clone.data.iter().map(|file| ("", file))) {
        folder.add(&format!("{place}{}", file.path.display()), |out| out.write_all(&file.text))?;
    }

    if let Some(vhdl) = &clone.vhdl {
        let mut list = List::new(folder, "vhdl");
        list.names.push("vhdl/adapter.vhd".to_owned());
        list.copy(&vhdl.sources, "")?;
        list.add("vhdl/adapter.vhd", vhdl.adapter.as_bytes())?;
        list.add("player.vhd", vhdl_player::text(setup, cases).as_bytes())?;
        list.save("vhdl-sources.f")?;
    }

    let is_plain = |source: &Source| source.path.extension().is_some_and(|extension| extension == "v");
    let language = if clone.sources.iter().chain(&clone.libraries).all(is_plain) { "2005" } else { "2012" };
    let script = SCRIPT
        .replace("@LANGUAGE@", language)
        .replace("@RUNS@", &if setup.has_reset { 0 } else { cases.len() }.to_string());
    folder.add("run.sh", |out| out.write_all(script.as_bytes()))?;

    let simulator = if clone.vhdl.is_some() { "ghdl" } else { "icarus" };
    let commands = [
        format!("sh run.sh {simulator} +record=pins.vcd"),
        format!("ht16-cosim judge pins.vcd {}", judge_options(manifest, folder)?),
    ];
    let readme = README.replace("@TITLE@", &setup.title()).replace("@COMMANDS@", &commands.join("\n"));
    folder.add("README.md", |out| out.write_all(readme.as_bytes()))?;
    Ok(commands)
}

fn write_verilog(setup: &Setup, clone: &Export, cases: &[Entry], folder: &mut Folder) -> Result<(), Error> {
    // The player is first, so that a file with no `timescale takes its one.
    let mut list = List::new(folder, "clone");
    list.add("player.v", verilog_player::text(setup, cases).as_bytes())?;
    if !clone.defines.is_empty() {
        let define = |define: &String| format!("`define {}\n", define.replacen('=', " ", 1));
        list.add("clone/defines.v", clone.defines.iter().map(define).collect::<String>().as_bytes())?;
    }
    list.add("clone/adapter.v", clone.adapter.as_bytes())?;
    list.copy(&clone.sources, "")?;
    list.copy(&clone.libraries, "-v ")?;
    if !clone.includes.is_empty() {
        list.text.insert_str(0, "+incdir+clone/include\n");
    }
    list.save("sources.f")
}

/// A user's manifest goes with the export, for its readings, omissions and waivers.
fn judge_options(manifest: &Manifest, folder: &mut Folder) -> Result<String, Error> {
    if !manifest.is_bundled() {
        let text = files::read_text(manifest.path(), MANIFEST_LIMIT_MIB)?;
        folder.add(&format!("clone/{MANIFEST}"), |out| out.write_all(text.as_bytes()))?;
        return Ok(format!("--clone clone/{MANIFEST}"));
    }
    let config = manifest.config();
    let named = config
        .choices()
        .filter(|(option, choice)| *choice != 0 && !matches!(option.kind, OptionKind::Open(_)));
    let options =
        named.map(|(option, choice)| format!(" --option {}={}", option.name, option.values[choice]));
    Ok(format!("--chip {}{}", config.chip.name, options.collect::<String>()))
}

/// The files that one simulator compiles, in order.
struct List<'a> {
    folder: &'a mut Folder,
    /// Where copies go.
    place: &'static str,
    names: Vec<String>,
    text: String,
}

impl<'a> List<'a> {
    fn new(folder: &'a mut Folder, place: &'static str) -> Self {
        Self { folder, place, names: Vec::new(), text: String::new() }
    }

    fn add(&mut self, name: &str, text: &[u8]) -> Result<(), Error> {
        self.names.push(name.to_owned());
        self.text.extend([name, "\n"]);
        self.folder.add(name, |out| out.write_all(text))
    }

    /// Each is listed after `option`, under a name that needs no quotes and is no other's in any letter case.
    fn copy(&mut self, sources: &[Source], option: &str) -> Result<(), Error> {
        for source in sources {
            let safe = |c: char| if c.is_ascii_alphanumeric() || ".-".contains(c) { c } else { '_' };
            let mut name: String =
                source.path.file_name().unwrap_or_default().to_string_lossy().chars().map(safe).collect();
            let path = |name: &str| format!("{}/{name}", self.place);
            while self.names.iter().any(|taken| taken.eq_ignore_ascii_case(&path(&name))) {
                name.insert(0, '_');
            }
            let path = path(&name);
            self.text += option;
            self.add(&path, &source.text)?;
        }
        Ok(())
    }

    fn save(self, name: &str) -> Result<(), Error> {
        self.folder.add(name, |out| out.write_all(self.text.as_bytes()))
    }
}
