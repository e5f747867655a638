//! Turns a VHDL clone into Verilog with GHDL.

use std::path::Path;

use ht16_base::{Error, files};
use verilated_sys::{Source, Spec, Tool};

use super::sources::Sources;
use super::{Manifest, ghdl_pads, ghdl_repair, tools};

/// Parameters are generics. VHDL has no macros, so defines are generics too.
pub(super) fn synthesize(manifest: &Manifest, vhdl: &Spec) -> Result<Sources, Error> {
    let ghdl = tools::find_ghdl()?;
    let folder = tempfile::tempdir()
        .map_err(|cause| Error::new(format_args!("cannot make a temporary folder: {cause}")))?;
    // GHDL writes paths into its output, which should not depend on where the files lie.
    let mut names = Vec::new();
    for (index, source) in vhdl.sources.iter().enumerate() {
        let name = source.path.file_name().unwrap_or_default().to_string_lossy();
        let plain = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.', "_");
        names.push(format!("vhdl{index}/{plain}"));
        files::write(&folder.path().join(&names[index]), &source.text)?;
    }
    let arguments =
        [generics(manifest, vhdl), names.clone(), vec!["-e".into(), manifest.top.value.clone()]].concat();
    let run = |standard, format| run_ghdl(&ghdl, folder.path(), standard, format, &arguments);
    let refused = |said: String| {
        let real = names.iter().zip(&vhdl.sources);
        let said = real.fold(said, |said, (name, source)| said.replace(name, &source.path.to_string_lossy()));
        Error::in_file(manifest.path(), format_args!("GHDL cannot synthesize the design:\n{said}"))
    };

    let (standard, verilog) = match run("08", "verilog") {
        Ok(verilog) => ("08", verilog),
        Err(said) => ("93c", run("93c", "verilog").map_err(|_| refused(said))?),
    };
    let netlist = run(standard, "raw-vhdl").map_err(refused)?;
    let verilog = ghdl_repair::repair(&verilog, &netlist)
        .and_then(|verilog| ghdl_pads::repair(&verilog))
        .map_err(refused)?;
    let modules = verilog.lines().filter_map(|line| line.strip_prefix("module ")?.split_whitespace().next());
    let top = modules.into_iter().find(|name| name.eq_ignore_ascii_case(&manifest.top.value));
    let top = top.unwrap_or(&manifest.top.value).to_owned();
    let sources = vec![Source::generated(format!("{top}_from_ghdl.sv"), verilog)];
    Ok(Sources {
        spec: Spec { top, sources, ..Spec::default() },
        ghdl: Some(ghdl.version().to_owned()),
        vhdl: vhdl.sources.clone(),
        defines: vhdl.defines.clone(),
    })
}

fn generics(manifest: &Manifest, vhdl: &Spec) -> Vec<String> {
    let parameters = manifest.parameters.iter().map(|(name, value)| (name.as_str(), value.vhdl()));
    let defines = vhdl.defines.iter().map(|define| define.split_once('=').unwrap_or((define, "true")));
    let all = parameters.chain(defines.map(|(name, value)| (name, value.to_owned())));
    let last_of_each: std::collections::BTreeMap<_, _> =
        all.map(|(name, value)| (name.to_lowercase(), value)).collect();
    last_of_each.iter().map(|(name, value)| format!("-g{name}={value}")).collect()
}

/// Returns the netlist, or what GHDL said instead.
fn run_ghdl(
    ghdl: &Tool,
    folder: &Path,
    standard: &str,
    format: &str,
    arguments: &[String],
) -> Result<String, String> {
    let mut command = ghdl.command();
    command.args(["--synth", &format!("--std={standard}"), "-fsynopsys", "-frelaxed", "--mb-comments"]);
    command.arg(format!("--out={format}")).args(arguments).current_dir(folder);
    let output = command.output().map_err(|cause| cause.to_string())?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).lines().take(40).collect::<Vec<_>>().join("\n"))
    }
}
