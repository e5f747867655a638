//! `init`: a manifest and an empty module to start a clone from.

use std::fs;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::{Chip, OptionKind, PortRole, chip_named};
use ht16_sim::{Direction, Signal, standard_ports};

use super::Verdict;

/// Writes a manifest and an empty module with the right ports
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ht16-cosim init ht16k33a my-clone\n  ht16-cosim check my-clone/my_ht16k33a.toml"
)]
pub(crate) struct Args {
    /// ht16k33a, ht16k23, ht16k24 or ht16c24
    chip: String,
    /// The folder to write in; it is made if need be
    #[arg(default_value = ".")]
    dir: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let [manifest, module] = write_clone(chip_named(&args.chip).map_err(Error::new)?, &args.dir)?
        .map(|path| path.display().to_string());
    files::print(format_args!("{manifest}\n{module}\n"))?;
    let is_plain = manifest.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    let argument = if is_plain { manifest } else { format!("'{}'", manifest.replace('\'', r"'\''")) };
    eprintln!("Fill in the module, then run: ht16-cosim check {argument}");
    Ok(Verdict::Agreed)
}

/// Writes the manifest and the module, both or neither, and returns their paths in that order.
pub(super) fn write_clone(chip: &Chip, folder: &Path) -> Result<[PathBuf; 2], Error> {
    let top = format!("my_{}", chip.name);
    let paths = ["toml", "v"].map(|extension| folder.join(format!("{top}.{extension}")));
    if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(
            Error::in_file(taken, "it exists already, so nothing was written").help("name another folder")
        );
    }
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
