//! What a real driver keeps doing while something else is put to the test.

use ht16_base::time::{MS, Ps, US};
use ht16_i2c::{Answer, Transfer};
use ht16_models::description::CommandKind::{FlagPointer, KeyPointer};

use super::script::{Script, Setting};

/// Something that is done again and again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Activity {
    /// All of RAM at 50 Hz; now and then with one byte changed.
    Refresh,
    /// A few bytes of RAM.
    ReadBack,
    /// Each command in turn, with the value that it has.
    SetUp,
    /// Dimming and the other outputs, from each value to each other.
    Changes,
    FlagPolls,
    /// A poll may swallow a key that is reported during it, so less is certain under these.
    KeyPolls,
    OtherDevices,
}

/// The activities under which every key still has a certain result.
pub(super) const GENTLE: &[Activity] =
    &[Activity::Refresh, Activity::ReadBack, Activity::FlagPolls, Activity::OtherDevices];

/// Hundredths of a frame from one change to the next: the latency, and then time for a whole frame, wherever it begins.
const CHANGE_EVERY: u64 = 515;

/// An activity under way.
struct Running {
    activity: Activity,
    due: Ps,
    count: usize,
}

impl Script {
    /// Fills the waits of `check` with these activities. They keep their length.
    pub fn amid(&mut self, activities: &[Activity], check: impl FnOnce(&mut Script)) -> &mut Self {
        let possible = |activity: &&Activity| match activity {
            Activity::FlagPolls | Activity::KeyPolls => self.has_keys(),
            Activity::Changes => !self.output_commands().is_empty(),
            _ => true,
        };
        let start = |&activity| Running { activity, due: self.now(), count: self.len() };
        let mut running: Vec<_> = activities.iter().filter(possible).map(start).collect();
        self.fill_waits_with(Some(Box::new(move |s, end| fill(s, &mut running, end))));
        check(self);
        self.fill_waits_with(None);
        self
    }
}

fn fill(s: &mut Script, running: &mut [Running], end: Ps) {
    // The longest of them is a refresh, or a read with its pointer.
    let room = s.duration(&s.ram_read(0, s.ram_len().into()));
    while let Some(next) = running.iter_mut().min_by_key(|next| next.due) {
        if next.due.max(s.now()) + room > end {
            return;
        }
        s.idle_until(next.due);
        next.due = s.now() + next.activity.perform(s, next.count);
        next.count += 1;
    }
}

impl Activity {
    /// Does it once, and gives the time until the next. No two periods have a small common multiple.
    fn perform(self, s: &mut Script, count: usize) -> Ps {
        match self {
            Self::Refresh => {
                let mut picture = s.picture();
                // The first byte never changes, so that blink can always be timed by it.
                let changed = 1 + count / 8 % (picture.len() - 1);
                if count.is_multiple_of(8) {
                    picture[changed] = s.noise(1)[0];
                }
                s.write_ram(0, &picture);
                20 * MS
            }
            Self::ReadBack => {
                s.read_ram((3 * count % usize::from(s.ram_len())) as u8, 3);
                17_300 * US
            }
            Self::SetUp => {
                let commands = s.storing_commands();
                let command = commands[count % commands.len()];
                s.write(s.bytes((command, s.settings.get(command))));
                3_100 * US
            }
            Self::Changes => {
                for setting in next_outputs(s) {
                    s.set(setting);
                }
                CHANGE_EVERY * s.frame() / 100
            }
            Self::FlagPolls => {
                s.transfer(s.pointed_read(FlagPointer, 0, 1));
                7_700 * US
            }
            Self::KeyPolls => {
                s.transfer(s.pointed_read(KeyPointer, 0, s.key_len().into()));
                10_300 * US
            }
            Self::OtherDevices => {
                let address = Some(s.chip.address ^ 0x08 << (count % 4));
                let transfer = match count % 3 {
                    0 => s.ram_write(0, &[0x00]),
                    1 => Transfer::write(s.bytes(s.oscillator(false))),
                    _ => Transfer { read: Some(vec![Some(s.chip.address << 1)]), ..s.ram_write(0, &[]) },
                };
                s.transfer(Transfer { address, answer: Answer::OtherDevice, ..transfer });
                13_100 * US
            }
        }
    }
}

/// The next value of each output. The stride is odd, so it meets every value, and it grows with each lap.
fn next_outputs(s: &mut Script) -> Vec<Setting> {
    let turn = s.next_turn();
    let next = |(place, command): (usize, usize)| {
        let values: Vec<_> = s.values(command).collect();
        let now = values.iter().position(|&setting| s.distance(setting) == 0).unwrap_or(0);
        values[(now + 2 * (turn / values.len() + place) + 3) % values.len()]
    };
    s.output_commands().into_iter().enumerate().map(next).collect()
}
