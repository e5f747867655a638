//! The sequences in `vectors/`, as cases.

use ht16_models::description::Config;
use include_dir::{Dir, include_dir};

use super::case::{Case, Plan};
use crate::sequence::Sequence;

static VECTORS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../vectors");
/// The one file a chip whose expected values rest on our choices at open points. It suits no DUT with other choices.
const OUR_CHOICES: &str = "our-choices";

/// Adds the files that were written for this package and these readings. They take the chip to have all its pins.
pub(super) fn add(plan: &mut Plan) {
    let config = plan.config;
    if config.omits.keys || config.omits.straps || config.omits.pins != 0 {
        return;
    }
    let files = VECTORS.get_dir(config.chip.name).into_iter().flat_map(Dir::files);
    let mut files: Vec<_> =
        files.filter(|file| file.path().extension().is_some_and(|extension| extension == "seq")).collect();
    files.sort_by_key(|file| file.path());
    for file in files {
        let text = file.contents_utf8().expect("the bundled vectors are UTF-8");
        let (sequence, _) = Sequence::parse(text, file.path()).expect("a test reads every bundled vector");
        let name = file.path().file_stem().unwrap_or_default().display().to_string();
        let same_variant = sequence.config.to_string() == config.to_string();
        // The others repeat the sweeps, and add only their written values.
        let wanted = plan.clocking.exact || name.starts_with(config.chip.name);
        if wanted && same_variant && (name != OUR_CHOICES || same_choices(&sequence.config, &config)) {
            let sequence = Sequence { config, ..sequence };
            plan.cases.push(Case { name: format!("vectors/{name}"), sequence, true_rate: false });
        }
    }
}

fn same_choices(one: &Config, other: &Config) -> bool {
    one.choices().zip(other.choices()).all(|((_, one), (_, other))| one == other)
}
