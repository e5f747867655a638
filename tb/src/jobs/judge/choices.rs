//! Finds the DUT's choices at open points. A dump cannot be probed, so they are tried where ours lead to a failure.

use ht16_base::Error;
use ht16_base::time::{MS, Ps};
use ht16_models::description::{Config, OptionKind};

use super::pass::{Found, Judged, Pass, Source};
use super::request::Premises;
use crate::jobs::vectors::every_variant;

/// A fault may come to light this long after the time that it names.
const MARGIN: Ps = 100 * MS;

/// The variant under which the dump fails least, and what it comes to. `judged` is what `premises` came to.
pub(super) fn best_fit(
    source: Source,
    mut premises: Premises,
    mut judged: Judged,
) -> Result<(Premises, Judged), Error> {
    let mut untried = nearest_first(premises.config, |kind| matches!(kind, OptionKind::Open(_)));
    loop {
        untried.retain(|config| *config != premises.config);
        let Some(config) = avoids_most(source, &premises, &untried, &judged)? else {
            return Ok((premises, judged));
        };
        untried.retain(|other| *other != config);
        let rival = Premises { config, ..premises.clone() };
        let result = Pass::new(source, &rival, &config.pinout()).run()?;
        let merit = |judged: &Judged| {
            let times: Vec<_> = unwaived(judged).map(|found| found.fault.time).collect();
            (std::cmp::Reverse(judged.failed_lives), times)
        };
        if merit(&result) > merit(&judged) {
            (premises, judged) = (rival, result);
        }
    }
}

/// Another reading under which the whole dump passes, as `name=value`.
pub(super) fn other_reading(
    source: Source,
    premises: &Premises,
    judged: &Judged,
) -> Result<Option<String>, Error> {
    let mut others = nearest_first(premises.config, |kind| matches!(kind, OptionKind::Reading(_)));
    others.retain(|config| *config != premises.config);
    let Some(config) = avoids_most(source, premises, &others, judged)? else { return Ok(None) };
    let result = Pass::new(source, &Premises { config, ..premises.clone() }, &config.pinout()).run()?;
    let changed = config.choices().zip(premises.config.choices()).filter(|(new, old)| new.1 != old.1);
    let words: Vec<_> =
        changed.map(|((option, choice), _)| format!("{}={}", option.name, option.values[choice])).collect();
    Ok((result.failed_lives == 0).then(|| words.join(" ")))
}

fn unwaived(judged: &Judged) -> impl Iterator<Item = &Found> {
    judged.failures.iter().filter(|found| !found.is_waived)
}

/// Every way to set the options of one kind, those nearest to `config` first.
fn nearest_first(config: Config, is_varied: fn(OptionKind) -> bool) -> Vec<Config> {
    let mut all = every_variant(config, is_varied);
    all.sort_by_key(|other| {
        other.choices().zip(config.choices()).filter(|(new, old)| new.1 != old.1).count()
    });
    all
}

/// The first of the variants that get past most of the failures, if any gets past one. All share one pass.
fn avoids_most(
    source: Source,
    premises: &Premises,
    variants: &[Config],
    judged: &Judged,
) -> Result<Option<Config>, Error> {
    let spans: Vec<_> = unwaived(judged).map(|found| found.life..=found.fault.time + MARGIN).collect();
    let Some(end) = spans.last().map(|span| *span.end()).filter(|_| !variants.is_empty()) else {
        return Ok(None);
    };
    let pinout = premises.config.pinout();
    let rivals: Vec<_> = variants.iter().map(|&config| Premises { config, ..premises.clone() }).collect();
    let mut passes: Vec<_> = rivals.iter().map(|rival| Pass::new(source, rival, &pinout)).collect();
    let mut moments = source.moments(premises.address)?;
    while let Some(probed) = moments.next()?.filter(|probed| probed.time <= end) {
        let is_wanted = |began| spans.iter().any(|span| *span.start() == began && probed.time <= *span.end());
        for pass in &mut passes {
            pass.step(&probed, &mut moments.stream);
            if pass.life.as_ref().is_some_and(|life| !is_wanted(life.began)) {
                pass.pass_over_life();
            }
        }
    }
    let avoided = |pass: Pass| {
        let theirs = pass.finish_at(end.min(source.request.wave.end_ps()));
        let fails_no_later = |ours: &Found| {
            unwaived(&theirs).any(|found| found.life == ours.life && found.fault.time <= ours.fault.time)
        };
        unwaived(judged).filter(|ours| !fails_no_later(ours)).count()
    };
    let scores = passes.into_iter().map(avoided).zip(variants).filter(|(avoided, _)| *avoided > 0);
    Ok(scores.min_by_key(|(avoided, _)| std::cmp::Reverse(*avoided)).map(|(_, config)| *config))
}
