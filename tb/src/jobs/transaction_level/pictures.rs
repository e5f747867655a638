//! Compares what two panels showed in the same stretch.

use ht16_base::time::{MS, Ps, scaled};
use ht16_models::description::{Config, Drive, PortRole};
use ht16_models::state::Picture;
use ht16_scoreboard::Panel;

use super::dump::Stretch;
use super::frames;
use super::frames::Look;

/// The slowest frames in which any clone with a steady scan has shown a settled picture.
const AMPLE_FRAMES: u64 = 10;

pub(super) enum Finding {
    /// How many pixels were compared, and how many left out as open.
    Alike { compared: usize, open: usize },
    /// What differs, and the two panels if they have one shape.
    Unlike(String, Option<[Panel; 2]>),
    /// One of the stretches, by its index, is too short to tell.
    TooShort(usize),
}

pub(super) struct Pair<'a> {
    pub stretches: [&'a Stretch; 2],
    pub config: &'a Config,
    /// The bits of `Look::aux` that both dumps have.
    pub aux_mask: u32,
}

impl Pair<'_> {
    pub fn compare(&self) -> Finding {
        let [a, b] = self.stretches;
        if !frames::pixels(&a.view).eq(frames::pixels(&b.view)) {
            return Finding::Unlike(
                "the traffic selects other modes or pins in A than in B".to_owned(),
                None,
            );
        }
        let open = frames::pixels(&a.view).filter(|&pixel| self.is_open(pixel)).count();
        let alike = Finding::Alike { compared: frames::pixels(&a.view).count() - open, open };
        let looks = [0, 1].map(|side| self.looks(side));
        if let Some(side) = looks.iter().position(Vec::is_empty) {
            let Stretch { looks: shown, view, .. } = self.stretches[side];
            if shown.length >= AMPLE_FRAMES * frames::slowest_frame(view) + self.blink_time() {
                return Finding::Unlike(format!("{} has no steady scan", ["A", "B"][side]), None);
            }
            // Frames that agree need not have waited out the latency.
            let last = self.stretches.map(|one| one.looks.early.as_ref().or(one.looks.settled.last()));
            return match (last, &looks[1 - side][..]) {
                ([Some(a), Some(b)], [] | [_])
                    if self.blink_time() == 0 && self.difference([a, b]).is_none() =>
                {
                    alike
                }
                _ => Finding::TooShort(side),
            };
        }
        let pair = |side: usize, own, other| if side == 0 { [own, other] } else { [other, own] };
        let mut unmatched =
            (0..2).flat_map(|side| looks[side].iter().map(move |&own| (side, own))).filter(|&(side, own)| {
                looks[1 - side].iter().all(|&other| self.difference(pair(side, own, other)).is_some())
            });
        let Some((side, own)) = unmatched.next() else { return alike };
        let others = &looks[1 - side];
        let looks = pair(side, own, others.iter().find(|look| !self.is_dark(look)).unwrap_or(&others[0]));
        Finding::Unlike(self.difference(looks).unwrap_or_default(), Some(looks.map(|look| self.draw(look))))
    }

    /// How long a blinking panel must be watched to see it both lit and dark, at the slowest legal rate.
    fn blink_time(&self) -> Ps {
        let view = &self.stretches[0].view;
        let period = view.blink.value.filter(|_| view.awake && view.display.value).map_or(0, Ps::from) * MS;
        scaled(period, 0.55 * view.frame.value.limits_us.1 / view.frame.value.typical_us)
    }

    /// The looks that the other side must have too. Blink has any phase, so a short stretch may miss its dark half.
    fn looks(&self, side: usize) -> Vec<&Look> {
        let whole_blink = |one: &&Stretch| {
            one.looks.length >= self.blink_time() + AMPLE_FRAMES * frames::slowest_frame(&one.view)
        };
        let dark_counts = self.blink_time() == 0 || self.stretches.iter().all(whole_blink);
        self.stretches[side].looks.settled.iter().filter(|look| dark_counts || !self.is_dark(look)).collect()
    }

    fn is_open(&self, (com, pin): (usize, u8)) -> bool {
        self.stretches
            .iter()
            .any(|one| one.view.awake && one.view.display.value && one.open[com] >> pin & 1 == 1)
    }

    fn is_dark(&self, look: &Look) -> bool {
        look.levels.iter().all(|&level| level == 0.0)
    }

    fn difference(&self, [a, b]: [&Look; 2]) -> Option<String> {
        let view = &self.stretches[0].view;
        let levels = frames::pixels(view).zip(a.levels.iter().zip(&b.levels));
        let mut unlike =
            levels.filter(|&(pixel, (&a, &b))| !self.is_open(pixel) && !frames::alike(view, a, b));
        let times =
            format!("at {:.3}ms in A and {:.3}ms in B", a.from as f64 / MS as f64, b.from as f64 / MS as f64);
        let Some(((com, pin), (&in_a, &in_b))) = unlike.next() else {
            return self.config.chip.ports.iter().find_map(|port| {
                let PortRole::Aux { shift } = port.role else { return None };
                let [a, b] = [a, b].map(|look| (look.aux & self.aux_mask) >> shift & ((1 << port.width) - 1));
                (a != b).then(|| format!("`{}` is {a} in A and {b} in B, {times}", port.name))
            });
        };
        let word = |level: f32| match view.drive {
            _ if level.is_nan() => "unknown".to_owned(),
            _ if level == 0.0 => "not lit".to_owned(),
            Drive::Led { .. } => format!("lit at {level:.0}/16"),
            Drive::Lcd { .. } => format!("lit at {level:.2} ladder steps RMS"),
        };
        let (pinout, count) = (self.config.pinout(), 1 + unlike.count());
        let (name, in_a, in_b) = (pinout.name(pin), word(in_a), word(in_b));
        Some(format!("COM{com}/{name} is {in_a} in A and {in_b} in B, {times}; pixels that differ: {count}"))
    }

    fn draw(&self, look: &Look) -> Panel {
        let (view, mut picture) = (&self.stretches[0].view, Picture::default());
        for ((com, pin), &level) in frames::pixels(view).zip(&look.levels) {
            picture.lit[com] |= u128::from(level > 0.0) << pin;
            picture.unknown[com] |= u128::from(level.is_nan() || self.is_open((com, pin))) << pin;
        }
        Panel::new(&self.config.pinout(), view, &picture, Panel::UNKNOWN)
    }
}
