//! How finely a file tells time, where it does not state its sample rate.

use std::collections::BTreeSet;

use crate::time::Time;

/// How many of the shortest steps are kept, to fit a period that the file has rounded.
const KEPT_STEPS: usize = 32;
/// A shorter period than this many roundings would fit any steps.
const MIN_ROUNDINGS: i128 = 4;
const MAX_SAMPLES_IN_SHORTEST_STEP: i128 = 256;

/// Finds the longest period of which every step between a file's times is a multiple.
#[derive(Default)]
pub(crate) struct Grid {
    latest: Option<Time>,
    divisor: i128,
    shortest: BTreeSet<i128>,
    latest_step: i128,
}

impl Grid {
    pub(crate) fn add(&mut self, time: Time) {
        let step = self.latest.replace(time).map_or(0, |before| (time - before).0);
        if step <= 0 || std::mem::replace(&mut self.latest_step, step) == step {
            return;
        }
        let mut rest = step;
        while rest != 0 {
            (self.divisor, rest) = (rest, self.divisor % rest);
        }
        if self.shortest.len() < KEPT_STEPS || self.shortest.last() > Some(&step) {
            self.shortest.insert(step);
            if self.shortest.len() > KEPT_STEPS {
                self.shortest.pop_last();
            }
        }
    }

    /// Zero if the file has only one time.
    pub(crate) fn period(&self) -> Time {
        // Samples at 24 MHz, written in nanoseconds, are 41 or 42 apart.
        let may_be_rounded = self.divisor <= Time::NANOSECOND.0;
        let fitted = (1..=MAX_SAMPLES_IN_SHORTEST_STEP).find_map(|samples| self.fit(samples));
        Time(fitted.filter(|_| may_be_rounded).unwrap_or(self.divisor))
    }

    /// The period that explains all kept steps to within one rounding, if the shortest is so many samples.
    fn fit(&self, samples: i128) -> Option<i128> {
        let (first, rounding) = (*self.shortest.first()?, self.divisor);
        let (mut least, mut most) = ((first - rounding) / samples, (first + rounding) / samples);
        if least < MIN_ROUNDINGS * rounding {
            return None;
        }
        for step in &self.shortest {
            let (fewest, count) = ((step - rounding + most - 1) / most, (step + rounding) / least);
            if fewest > count {
                return None;
            }
            // A step so long that several counts fit says nothing.
            if fewest == count {
                (least, most) = (least.max((step - rounding) / count), most.min((step + rounding) / count));
            }
        }
        Some(most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period_ps(times_ns: impl IntoIterator<Item = i64>) -> i64 {
        let mut grid = Grid::default();
        times_ns.into_iter().for_each(|ns| grid.add(Time::from_ps(ns * 1000)));
        grid.period().to_ps().unwrap()
    }

    #[test]
    fn exact_times_give_their_common_step() {
        assert_eq!(period_ps([-3, 1497, 2497, 2497, 9997]), 500_000);
        assert_eq!(period_ps([7]), 0);
    }

    #[test]
    fn rounded_times_give_the_sample_period() {
        let samples = [0, 7, 18, 31, 60, 91, 120, 149, 187, 240, 1001, 90_000];
        assert!((41_600..41_750).contains(&period_ps(samples.map(|sample| sample * 1000 / 24))));
    }
}
