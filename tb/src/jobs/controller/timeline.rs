//! What the controller did and what the panel showed, in bounded memory.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use ht16_base::time::{MS, Ps};
use ht16_i2c::ByteRole;
use ht16_models::description::{Chip, CommandKind};
use ht16_stimulus::sequence::describe_write;

use crate::env::Decoded;
use crate::jobs::record::symbol;
use crate::jobs::warnings::{Scene, traffic};
use crate::outcome::Moment;
use crate::report::digits::Digits;
use crate::report::text::counted;

/// How many scenes are kept, and how many different segments are told apart.
const MOST_SCENES: usize = 4_096;
const MOST_KNOWN: usize = 1 << 20;
/// How many transfers and pictures a report lists, and how many symbols of a transfer.
const MOST_TRANSFERS: usize = 300;
const MOST_PICTURES: usize = 100;
const MOST_SYMBOLS: usize = 200;
/// A scene that gives way this soon is a picture half drawn, unless that has gone on for long.
const FLEETING: Ps = 5 * MS;
const LONGEST_DRAWING: Ps = 100 * MS;

pub(super) struct Timeline {
    chip: &'static Chip,
    /// Each scene with the time at which it came. Past the limit, the last one is replaced.
    pub scenes: Vec<(Ps, Scene)>,
    /// When a segment last was unlike all before it.
    pub news_at: Option<Ps>,
    /// When the key data or the INT flag was last pointed at, and the longest time between two such polls.
    pub polls: Option<(Ps, Ps)>,
    /// The transfers that are listed.
    rows: Vec<Moment>,
    unlisted: u64,
    known: HashSet<u64>,
    /// The segment in progress: when it began, and its first symbols.
    open: Option<(Ps, Vec<Decoded>)>,
    last_byte_at: Ps,
}

impl Timeline {
    pub fn new(chip: &'static Chip) -> Self {
        Self {
            chip,
            scenes: Vec::new(),
            news_at: None,
            polls: None,
            rows: Vec::new(),
            unlisted: 0,
            known: HashSet::new(),
            open: None,
            last_byte_at: 0,
        }
    }

    /// Takes a symbol on the bus, and the new scene if it ended a segment that made one.
    pub fn symbol(&mut self, time: Ps, what: Decoded, scene: Option<&Scene>) {
        let begins = matches!(what, Decoded::Start | Decoded::RepeatedStart);
        if let Some((_, symbols)) = self.open.as_mut().filter(|open| !begins && open.1.len() < MOST_SYMBOLS) {
            symbols.push(what);
        }
        if let Decoded::Byte { .. } = what {
            self.last_byte_at = time;
            return;
        }
        self.end_segment(scene);
        self.open = begins.then(|| (time, vec![what]));
    }

    pub fn end_segment(&mut self, scene: Option<&Scene>) {
        if let Some((from, symbols)) = self.open.take() {
            self.segment(from, &symbols, scene.is_some());
        }
        scene.inspect(|scene| self.scene(self.last_byte_at, scene));
    }

    fn segment(&mut self, from: Ps, symbols: &[Decoded], changed_scene: bool) {
        let byte = |symbol: &Decoded| match *symbol {
            Decoded::Byte { role, value, acked, .. } => Some((role, value, acked)),
            _ => None,
        };
        let mut bytes = symbols.iter().filter_map(byte);
        let Some((ByteRole::Address, call, answered)) = bytes.next() else { return };
        let data: Vec<_> = bytes.map(|(_, value, _)| value).collect();
        let command = traffic::command(self.chip, &data).filter(|_| answered && call & 1 == 0);
        if let Some((CommandKind::KeyPointer | CommandKind::FlagPointer, ..)) = command {
            self.polls = Some((from, self.polls.map_or(0, |(last, longest)| longest.max(from - last))));
        }
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one((call, answered, &data));
        let is_new = self.known.len() == MOST_KNOWN || self.known.insert(hash);
        if is_new {
            self.news_at = Some(self.last_byte_at);
        }
        if !(is_new || changed_scene) || self.rows.len() >= MOST_TRANSFERS {
            self.unlisted += 1;
            return;
        }
        let text = match (answered, call & 1) {
            (false, _) => "not acknowledged".to_owned(),
            (true, 0) => describe_write(self.chip, &data),
            (true, _) => format!("read {}", counted(data.len(), "byte")),
        };
        let mut words: Vec<_> = symbols.iter().copied().map(symbol).collect();
        words.extend((symbols.len() == MOST_SYMBOLS).then(|| "...".to_owned()));
        self.rows.push(Moment { time_ps: from, text, bus: Some(words.join(" ")), ..Moment::default() });
    }

    pub fn scene(&mut self, time: Ps, scene: &Scene) {
        self.scenes.truncate(MOST_SCENES - 1);
        let time = self.scenes.last().map_or(time, |(last, _)| time.max(*last));
        self.scenes.push((time, scene.clone()));
    }

    /// The scenes that follow each other with none left out.
    pub fn unbroken_scenes(&self) -> &[(Ps, Scene)] {
        &self.scenes[..self.scenes.len().min(MOST_SCENES - 1)]
    }

    /// The rows of a report on a run that ended at `end`.
    pub fn moments(&self, end: Ps, digits: Option<Digits>) -> Vec<Moment> {
        let mut standing: Vec<&(Ps, Scene)> = Vec::new();
        let mut drawing_since = None;
        for (index, shown) in self.scenes.iter().enumerate() {
            let since = *drawing_since.get_or_insert(shown.0);
            let is_fleeting = self.scenes.get(index + 1).is_some_and(|next| next.0 - shown.0 < FLEETING);
            if !is_fleeting || shown.0 - since >= LONGEST_DRAWING {
                drawing_since = None;
                standing.push(shown);
            }
        }
        standing.dedup_by(|later, earlier| later.1 == earlier.1);
        let skipped = standing.len().saturating_sub(MOST_PICTURES);
        if skipped > 0 {
            standing.drain(MOST_PICTURES - 1..standing.len() - 1);
        }
        let picture = |(time, scene): &(Ps, Scene)| Moment {
            time_ps: *time,
            text: scene.settings.clone(),
            bus: None,
            panel: Some(scene.panel.clone()),
            drawing: digits.map(|digits| digits.draw(&scene.panel)),
        };
        let mut moments: Vec<_> =
            self.rows.iter().cloned().chain(standing.into_iter().map(picture)).collect();
        moments.sort_by_key(|moment| moment.time_ps);
        let mut text = "the run ends".to_owned();
        if self.unlisted > 0 {
            let why = if self.rows.len() < MOST_TRANSFERS { "as repeats" } else { "for want of room" };
            text += &format!("; {} left out {why}", counted(self.unlisted, "transfer"));
        }
        if skipped > 0 {
            text += &format!("; {} before the last left out", counted(skipped, "picture"));
        }
        moments.push(Moment { time_ps: end, text, ..Moment::default() });
        moments
    }
}
