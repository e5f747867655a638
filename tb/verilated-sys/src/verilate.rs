//! Runs Verilator and reads what it wrote.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::layout::Layout;
use crate::ports::{self, Member};
use crate::record::Record;
use crate::{Error, Harness, Spec, Tool, cache, delays};

/// The folder of generated files, within the scratch folder.
pub(crate) const OUTPUT: &str = "obj";

/// How the messages begin that a record keeps.
pub(crate) const NOTE: &str = "-Info: ";
pub(crate) const DUPLICATE: &str = "%Warning-MODDUP: ";
const KEPT: [&str; 2] = [NOTE, DUPLICATE];

/// What a run of Verilator is for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose<'a> {
    /// To learn of the ports and messages.
    Survey,
    /// To have it work out the delays, in the sources' own time units.
    Delays,
    Build(&'a Harness),
}

pub(crate) fn arguments(spec: &Spec, purpose: Purpose, layout: &Layout) -> Vec<String> {
    let harness = if let Purpose::Build(harness) = purpose { Some(harness) } else { None };
    let timed = matches!(purpose, Purpose::Delays);
    let mut flags = String::from(
        "--cc --prefix Vtop -O3 --assert \
         --x-initial unique --x-assign unique -Wno-fatal -Wno-lint -Wno-style \
         -Werror-USERFATAL -Werror-USERERROR -Wno-ASSIGNIN -Wno-BLKANDNBLK -Wno-STMTDLY -Wno-ASSIGNDLY -Wno-TIMESCALEMOD \
         -Wfuture-ENUMVALUE -Wno-ENUMVALUE --unroll-count 1024",
    );
    let optional = [
        (timed, " --timing --timescale 1ns/1ps"),
        (!timed, " --no-timing --timescale-override 1ns/1ps"),
        (spec.initial_edges, " --x-initial-edge"),
        (harness.is_some_and(|harness| harness.trace), " --trace --trace-max-array 256"),
        (harness.is_some_and(|harness| harness.coverage), " --coverage-line --coverage-toggle"),
    ];
    flags.extend(optional.into_iter().filter_map(|(wanted, flag)| wanted.then_some(flag)));
    (flags.split_whitespace().chain(["--Mdir", OUTPUT, "--top-module", &spec.top]).map(String::from))
        .chain(spec.defines.iter().map(|define| format!("-D{define}")))
        .chain(spec.parameters.iter().map(|(name, value)| format!("-G{name}={value}")))
        .chain(layout.arguments())
        .collect()
}

/// Verilates the design that `layout` has put in `scratch`.
pub(crate) fn run(
    verilator: &Tool,
    arguments: &[String],
    layout: &Layout,
    scratch: &Path,
) -> Result<Record, Error> {
    let started =
        fs::metadata(scratch).and_then(|folder| folder.modified()).map_err(Error::cache(scratch))?;
    let attempt =
        |language: &[&str]| verilator.run(verilator.command().args(language).args(arguments), scratch);
    // A `.v` file may hold SystemVerilog, or Verilog that uses `bit` or `byte` as a name.
    let has_verilog = arguments.iter().any(|argument| argument.ends_with(".v"));
    let said = match attempt(&[])? {
        Err(first) if has_verilog && !first.contains("%Error-USER") => attempt(&["+1364-2005ext+v"])?
            .map_err(|second| std::cmp::min_by_key(first, second, |said| said.matches("%Error").count())),
        outcome => outcome,
    };
    let said = said.map_err(|said| Error::Verilate(layout.restore(&without_boilerplate(&said))))?;
    let said = said.lines().filter(|line| KEPT.iter().any(|start| line.starts_with(start)));
    // Verilator does not notice a failed write. If the disk filled up, this one fails too.
    cache::write(&scratch.join("room"), [0; 64 * 1024])?;

    let output = scratch.join(OUTPUT);
    let header = cache::read(&output.join("Vtop.h"))?;
    let members = header.lines().filter_map(Member::parse).collect();
    let included: Vec<String> = inputs(&cache::read(&output.join("Vtop__verFiles.dat"))?)
        .filter(|name| !layout.is_source(name))
        .map(String::from)
        .collect();
    let rivals: BTreeSet<String> = included.iter().flat_map(|name| layout.rivals(name)).collect();
    let consulted =
        rivals.into_iter().map(|name| (fingerprint_as_read(layout, &name, started), name)).collect();
    let timed = arguments.iter().any(|argument| argument == "--timing");
    let delays = if timed { delays::find(&generated_code(scratch)?) } else { Vec::new() };
    let said = said.map(String::from).collect();
    Ok(Record {
        members,
        opaque: ports::opaque_names(&header),
        included,
        consulted,
        said,
        delays,
        object: None,
    })
}

/// The C++ that Verilator wrote.
pub(crate) fn generated_code(scratch: &Path) -> Result<Vec<String>, Error> {
    let folder = scratch.join(OUTPUT);
    let listing = fs::read_dir(&folder).map_err(Error::cache(&folder))?;
    let mut files: Vec<PathBuf> = listing.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|end| end == "cpp" || end == "h"));
    files.sort();
    files.iter().map(|file| cache::read(file)).collect()
}

/// A file saved while Verilator ran may differ from what it read, so it gets a fingerprint that never matches.
fn fingerprint_as_read(layout: &Layout, name: &str, started: SystemTime) -> String {
    let fingerprint = layout.fingerprint(name);
    let modified = fs::metadata(layout.locate(name)).and_then(|file| file.modified());
    let raced = modified.is_ok_and(|time| time > started && time <= SystemTime::now());
    if raced { "changing".into() } else { fingerprint }
}

/// The files that Verilator read. This listing quotes them, as `Vtop__ver.d` does not.
fn inputs(listing: &str) -> impl Iterator<Item = &str> {
    (listing.lines().filter(|line| line.starts_with("S ")))
        .filter_map(|line| line.trim_end().strip_suffix('"')?.rsplit('"').next())
        .filter(|name| !name.rsplit('/').next().is_some_and(|file| file.starts_with("verilator_bin")))
}

fn without_boilerplate(said: &str) -> String {
    let noise = [
        "%Error: Exiting due to",
        "... See the manual",
        "... For error description",
        "... Use \"/* verilator lint_off",
        "- V e r",
        "- Verilator:",
    ];
    let lines = said.lines().filter(|line| !noise.iter().any(|start| line.trim_start().starts_with(start)));
    lines.collect::<Vec<_>>().join("\n")
}

/// What the generated makefiles say to compile. Reading them, rather than running `make`, allows
/// spaces in paths and avoids the paths of the machine on which Verilator was packaged.
pub(crate) struct Plan {
    pub(crate) include_dir: PathBuf,
    /// The design's C++ files, without extension.
    pub(crate) classes: Vec<String>,
    /// The runtime's, likewise.
    pub(crate) runtime: Vec<String>,
}

impl Plan {
    pub(crate) fn read(scratch: &Path) -> Result<Self, Error> {
        let read = |name| cache::read(&scratch.join(OUTPUT).join(name));
        let text = (read("Vtop.mk")? + &read("Vtop_classes.mk")?).replace("\\\n", " ");
        let values = |prefix: &'static str| {
            let assignments = text.lines().filter(move |line| line.starts_with(prefix));
            assignments.filter_map(|line| Some(line.split_once('=')?.1.trim()))
        };
        // The last line of a list ends in a backslash too, so it may run into a comment.
        let words = |prefix| {
            values(prefix)
                .flat_map(|list| list.split('#').next())
                .flat_map(str::split_whitespace)
                .map(String::from)
        };
        Ok(Self {
            include_dir: Path::new(values("VERILATOR_ROOT").next().unwrap_or_default()).join("include"),
            classes: words("VM_CLASSES_").chain(words("VM_SUPPORT_")).collect(),
            runtime: words("VM_GLOBAL_").collect(),
        })
    }
}
