//! CSV with a column for each channel, from an analyser, an oscilloscope or a script.
//!
//! ```text
//! ; Channels (2/8): SDA, SCL        Time [s],Channel 0,Channel 1       x-axis,1,2
//! ; Samplerate: 2 MHz               0.000000000,1,1                    second,Volt,Volt
//! logic,logic                       0.000036000,0,1                    -2.5E-04,3.29,3.31
//! 1,1
//! ```

use super::clock::{self, Clock};
use super::columns::{self, Channel, Coding};
use crate::contents::Contents;
use crate::csv::{Head, Row};
use crate::error::{Result, bail};
use crate::grid::Grid;
use crate::options::DecodeOptions;
use crate::signal::{self, Net};
use crate::source::Source;
use crate::stream::{Sink, Values};
use crate::time::Time;

pub(crate) fn open(source: Source, head: Head, options: &DecodeOptions) -> Result<Contents> {
    let Some(first_row) = head.first_rows.first() else { bail!("the file holds no samples") };
    let title_line = head.titles.as_ref().unwrap_or(first_row).line;
    let clock = Clock::find(&head, options).map_err(|error| error.at_line(title_line))?;
    // Without titles, a garbled first row must not set the width.
    let widest_row = || head.first_rows.iter().take(2).map(Row::width).max().unwrap_or(0);
    let width = clock::first_column_of_settings(&head).or(head.titles.as_ref().map(Row::width));
    let width = width.unwrap_or_else(widest_row);
    let time_columns: Vec<_> = clock::time_columns(&head).into_iter().map(|(column, _)| column).collect();
    let mut channels = columns::channels(&head, width, &time_columns);

    let (mut count, mut grid, mut order) = (0, Grid::default(), Order::default());
    let mut start = None;
    head.rows(&source)?.for_each(|row| {
        row.expect_width(width)?;
        if !matches!(clock, Clock::Rows(_)) {
            let time = clock.time(row, count)?;
            grid.add(time);
            start.get_or_insert(order.place(time)?);
        }
        if let Some(threshold) = options.threshold {
            let levels = channels.iter_mut().filter(|channel| channel.coding == Coding::Level);
            for channel in levels.filter(|channel| holds_volts(row, channel.signal.net)) {
                channel.coding = Coding::Volts(threshold);
            }
        }
        count += 1;
        Ok(())
    })?;
    let span = match clock {
        Clock::Rows(pace) => (pace.time_of(0), pace.time_of(count)),
        _ => (start.unwrap_or_default(), order.placed),
    };

    let signals = signal::checked(channels.iter().map(|channel| channel.signal.clone()).collect())?;
    let mut notes = Vec::from_iter(head.note_on_heading());
    notes.extend(clock::note_on_grouping(&head, clock));
    let period = clock.period().unwrap_or_else(|| {
        // The rate cannot move times that the file gives, but it tells how fine they are.
        if options.sample_rate.is_some() {
            notes.push("the times come from the file's time column, not from --sample-rate".to_owned());
        }
        options.sample_rate.map_or(grid.period(), |rate| rate.time_of(1))
    });
    let mut contents = Contents::capture(signals, period, span, Samples { source, head, clock, channels });
    contents.notes.extend(notes);
    Ok(contents)
}

/// A mixed-signal export has columns of both kinds.
fn holds_volts(row: &Row, column: usize) -> bool {
    row.level(column).is_none() && row.number(column).is_some()
}

/// Keeps rows in their order where the file has rounded their times to one value.
#[derive(Default)]
struct Order {
    written: Option<Time>,
    placed: Time,
}

impl Order {
    fn place(&mut self, time: Time) -> Result<Time> {
        self.placed = match self.written.replace(time) {
            Some(before) if before > time => bail!("time runs backwards, from {before} to {time}"),
            Some(_) => time.max(self.placed + Time(1)),
            None => time,
        };
        Ok(self.placed)
    }
}

struct Samples {
    source: Source,
    head: Head,
    clock: Clock,
    channels: Vec<Channel>,
}

impl Values for Samples {
    fn read(&self, columns: &[Net], sink: &mut Sink) -> Result<()> {
        let wanted = self.channels.iter().filter(|channel| columns.contains(&channel.signal.net));
        let mut wanted: Vec<_> = wanted.map(|channel| (channel, Vec::new())).collect();
        let (mut index, mut order, mut value) = (0, Order::default(), Vec::new());
        self.head.rows(&self.source)?.for_each(|row| {
            let mut time = None;
            for (channel, before) in &mut wanted {
                value.clone_from(before);
                channel.read(row, &mut value)?;
                if value != *before {
                    let now = time.map_or_else(|| order.place(self.clock.time(row, index)?), Ok)?;
                    time = Some(now);
                    sink.put(now, channel.signal.net, &value)?;
                    std::mem::swap(before, &mut value);
                }
            }
            index += 1;
            Ok(())
        })
    }
}
