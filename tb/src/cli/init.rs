//! `init`: a manifest and an empty module to start a clone from, or a manifest for a design that exists.

use std::fs;
use std::path::{Component, Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::{Chip, OptionKind, PortRole, chip_named};
use ht16_sim::{Direction, Draft, Existing, Role, Signal, standard_ports};

use super::Verdict;

/// Writes a manifest and an empty module, or with --from a manifest for your design
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim init ht16k33a my-clone
  ht16-cosim check my-clone/my_ht16k33a.toml

  ht16-cosim init --from src/*.v --top tt_um_display
  ht16-cosim check tt_um_display.toml")]
pub(crate) struct Args {
    /// The chip, such as ht16k33a; with --from it is guessed if left out
    #[arg(required_unless_present = "from")]
    chip: Option<String>,
    /// The folder to write in; it is made if need be
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// The sources of an existing design: files, globs or .f lists
    #[arg(long, value_name = "SOURCE", num_args = 1.., requires = "top")]
    from: Vec<String>,
    /// Its top module or entity
    #[arg(long, value_name = "NAME", requires = "from")]
    top: Option<String>,
    /// A folder to search for included files and missing modules
    #[arg(short = 'I', long, value_name = "DIR", requires = "from")]
    include_dir: Vec<String>,
    /// A macro, or in VHDL a generic
    #[arg(long, value_name = "NAME[=VALUE]", requires = "from")]
    define: Vec<String>,
    /// The design drives the bus, rather than standing in for the chip
    #[arg(long, requires = "from")]
    controller: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let chip = args.chip.as_deref().map(chip_named).transpose().map_err(Error::new)?;
    let (manifest, next_step) = match (chip, &args.top) {
        (Some(chip), None) => {
            let [manifest, module] = write_clone(chip, &args.dir)?;
            files::print(format_args!("{}\n{}\n", manifest.display(), module.display()))?;
            (manifest, "Fill in the module".to_owned())
        }
        _ => write_draft(chip, &args)?,
    };
    let manifest = manifest.display().to_string();
    let is_plain = manifest.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    let argument = if is_plain { manifest } else { format!("'{}'", manifest.replace('\'', r"'\''")) };
    eprintln!("{next_step}, then run: ht16-cosim check {argument}");
    Ok(Verdict::Agreed)
}

/// Returns the manifest's path, and what is left for the user to do.
fn write_draft(chip: Option<&'static Chip>, args: &Args) -> Result<(PathBuf, String), Error> {
    let top = args.top.as_deref().unwrap_or_default().trim();
    let named = |source: &String| Ok((source.clone(), as_seen_from(&args.dir, source)?));
    let sources: Vec<_> = args.from.iter().map(named).collect::<Result<_, Error>>()?;
    let include_dirs: Vec<_> = args.include_dir.iter().map(named).collect::<Result<_, Error>>()?;
    let role = if args.controller { Role::Controller } else { Role::Clone };
    let existing =
        Existing { top, sources: &sources, include_dirs: &include_dirs, defines: &args.define, chip, role };
    let draft = Draft::of(&existing).map_err(|error| {
        error.help(
            "init takes sources with --from, include folders with -I, and macros or generics with --define",
        )
    })?;
    let path = args.dir.join(format!("{top}.toml"));
    let path = path.strip_prefix(".").unwrap_or(&path).to_owned();
    refuse_if_taken(&path)?;
    files::write(&path, &draft.text)?;
    files::print(format_args!("{}\n", path.display()))?;
    eprintln!("\n{}", draft.text);
    let step = "Confirm the lines that are marked as guesses";
    let lacking = draft.unmatched.join(", ");
    Ok((
        path,
        if lacking.is_empty() { step.into() } else { format!("{step} and name the port for {lacking}") },
    ))
}

/// How a manifest in `folder` names a source. A relative path stays relative.
fn as_seen_from(folder: &Path, source: &str) -> Result<String, Error> {
    let here = Path::new(".").canonicalize().map_err(|cause| Error::in_file(Path::new("."), cause))?;
    // The folder may not exist yet, and a link on the way to it changes what `..` means.
    let folder = here.join(folder);
    let real = |known: &Path| Some(known.canonicalize().ok()?.join(folder.strip_prefix(known).ok()?));
    let folder = folder.ancestors().find_map(real).unwrap_or_default();
    let target = here.join(source);
    let shared = folder.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let way = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(target.components().skip(shared));
    Ok(if Path::new(source).is_absolute() {
        source.into()
    } else {
        way.collect::<PathBuf>().display().to_string()
    })
}

fn refuse_if_taken(path: &Path) -> Result<(), Error> {
    match path.symlink_metadata() {
        Ok(_) => {
            Err(Error::in_file(path, "it exists already, so nothing was written").help("name another folder"))
        }
        Err(_) => Ok(()),
    }
}

/// Writes the manifest and the module, both or neither, and returns their paths in that order.
pub(super) fn write_clone(chip: &Chip, folder: &Path) -> Result<[PathBuf; 2], Error> {
    let top = format!("my_{}", chip.name);
    let paths = ["toml", "v"].map(|extension| folder.join(format!("{top}.{extension}")));
    paths.iter().try_for_each(|path| refuse_if_taken(path))?;
    files::write(&paths[0], manifest(chip, &top))?;
    files::write(&paths[1], module(chip, &top)).inspect_err(|_| drop(fs::remove_file(&paths[0])))?;
    Ok(paths)
}

fn manifest(chip: &Chip, top: &str) -> String {
    let (mut package, mut readings) = (String::new(), String::new());
    for option in chip.options {
        let (name, default, others) = (option.name, option.values[0], option.values[1..].join(" or "));
        match option.kind {
            OptionKind::Package => package += &format!("{name} = {default}  # or {others}\n"),
            OptionKind::Reading(_) => readings += &format!("{name} = \"{default}\"  # or {others}\n"),
            OptionKind::Open(_) => {}
        }
    }
    if !readings.is_empty() {
        readings.insert_str(0, "\n# Where real chips are reported to differ from the datasheet. These are the datasheet's.\n[readings]\n");
    }
    format!(
        r#"format = 1
chip = "{chip}"
{package}top = "{top}"
sources = ["{top}.v"]  # globs and .f lists work too
clock_hz = 12_000_000

[parameters]
CLK_HZ = 12_000_000

# Only where your names differ from the standard ones; "!" inverts.
[ports]
# rst_n = "!reset"

# Other inputs of your module, each held at a constant.
[ties]
# test_mode = 0
{readings}"#,
        chip = chip.name
    )
}

fn module(chip: &Chip, top: &str) -> String {
    let ports = standard_ports(chip);
    let declare = |(index, port): (usize, &Signal)| {
        let declaration = port.declaration() + if index + 1 < ports.len() { "," } else { "" };
        format!(
            "    {declaration:35} // {}{}\n",
            if port.optional { "optional: " } else { "" },
            meaning(chip, port)
        )
    };
    let declarations: String = ports.iter().enumerate().map(declare).collect();
    let outputs = ports.iter().filter(|port| port.direction == Direction::Output);
    let assignments: String =
        outputs.map(|port| format!("  assign {} = {}'d0;\n", port.name, port.width)).collect();
    format!(
        "// A clone of the {title}. As it stands it builds, answers nothing and fails the check.\n\
         `default_nettype none\n\n\
         // Remove this waiver once the inputs are in use.\n/* verilator lint_off UNUSED */\n\
         module {top} #(\n    parameter CLK_HZ = 12_000_000\n) (\n{declarations});\n\n{assignments}\nendmodule\n\n\
         `default_nettype wire\n",
        title = chip.title
    )
}

fn meaning(chip: &Chip, port: &Signal) -> String {
    let role = chip.ports.iter().find(|known| known.name == port.name).map(|known| known.role);
    match (port.name, role) {
        (_, Some(PortRole::Level { bits_per_pin: 1, .. })) => "the level of each pin",
        (_, Some(PortRole::Level { .. })) => {
            "3 bits a pin: 0 is VSS, 1 to 4 are ladder steps, 7 is the top rail"
        }
        (_, Some(PortRole::Enable { .. })) => "1 drives the pin; 0 leaves it floating",
        (_, Some(PortRole::Sense { .. })) => "1 while the board pulls a floating pin high",
        (_, Some(PortRole::Aux { .. })) => "a setting of the analogue circuits",
        ("clk", None) => "rising edge, at CLK_HZ",
        ("rst_n", None) => "power-on reset, active low",
        ("osc_en", None) => return format!("high for one clock, {} times a second", chip.oscillator_hz),
        ("sda_oe", None) => "1 pulls SDA low",
        (_, None) => "the line as it stands on the bus",
    }
    .to_owned()
}
