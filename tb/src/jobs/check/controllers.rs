//! Hands the manifests with `role = "controller"` to their own job.

use ht16_base::Error;
use ht16_sim::Role;

use super::progress::Progress;
use super::repeat::{path_word, shell_word};
use super::settings::Settings;
use super::variant::Variant;
use crate::jobs::controller;
use crate::outcome::{Job, Outcome};
use crate::report::OutDir;

/// Checks the variants if they are controllers. For clones it only refuses the settings that are a controller's.
pub(super) fn run(
    settings: &Settings,
    variants: &[Variant],
    out: Option<&OutDir>,
) -> Result<Option<Outcome>, Error> {
    let first_given = |flags: &[(&'static str, bool)]| flags.iter().find(|flag| flag.1).map(|flag| flag.0);
    let is_clone = |variant: &&Variant| variant.manifest.role() == Role::Clone;
    if variants.iter().all(|variant| is_clone(&variant)) {
        let flags = [
            ("--for", settings.run_for.is_some()),
            ("--address", settings.address.is_some()),
            ("--panel", settings.digits.is_some()),
        ];
        return first_given(&flags).map_or(Ok(None), |flag| {
            Err(Error::new(format_args!(
                "{flag} is for a manifest with `role = \"controller\"`, not for a clone"
            )))
        });
    }
    if let Some(clone) = variants.iter().find(is_clone) {
        let cause = format_args!("`{}` is a clone, and cannot share a check with a controller", clone.target);
        return Err(Error::new(cause).help("check each with an --out of its own"));
    }
    let flags = [
        ("--cases", settings.cases.is_some()),
        ("--duration", settings.duration.is_some()),
        ("--exact", settings.exact),
        ("--coverage", settings.coverage),
        ("--shard", settings.shard.is_some()),
        ("--only", settings.only.is_some()),
    ];
    if let Some(flag) = first_given(&flags) {
        return Err(Error::new(format_args!("{flag} is for clones, not for a controller"))
            .help("--for sets how long a controller runs"));
    }

    let progress = Progress::new(settings.progress);
    let report = |text: String| {
        progress.show(text);
        if settings.interrupted() { Err(Error::new("interrupted; there is no verdict")) } else { Ok(()) }
    };
    let (mut targets, mut tools) = (Vec::new(), Vec::new());
    for variant in variants {
        let options = controller::Options {
            defines: &settings.defines,
            run_for: settings.run_for,
            address: settings.address,
            digits: settings.digits,
            out: out.map(|out| (out.path(), &*variant.stem)),
            progress: &report,
        };
        let (mut target, design) = controller::check(&variant.manifest, &options)?;
        let repeat = repeat(settings, variant);
        target
            .failures
            .iter_mut()
            .chain(&mut target.waived)
            .for_each(|failure| failure.repeat.clone_from(&repeat));
        tools.extend(design.tool_versions());
        targets.push(target);
    }
    let mut outcome = Outcome::new(Job::Controller, targets);
    outcome.tools.extend(tools);
    out.map_or(Ok(()), |out| out.save(&outcome))?;
    Ok(Some(outcome))
}

fn repeat(settings: &Settings, variant: &Variant) -> String {
    let defines = settings.defines.iter().map(|define| format!(" -D {}", shell_word(define)));
    let run_for = settings.run_for.map(|time| format!(" --for {}ms", time as f64 / 1e9));
    let address = settings.address.map(|address| format!(" --address {address:02x}"));
    let options: String = defines.chain(run_for).chain(address).collect();
    format!("ht16-cosim check {}{options}", path_word(variant.manifest.path()))
}
