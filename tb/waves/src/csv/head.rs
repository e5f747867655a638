//! Finds a CSV file's separator, its titles and its first row of data.
//!
//! ```text
//! Model,MSO54          preamble: comments, a heading, an instrument's settings
//! Time,CH1,CH2         titles, which sigrok can leave out
//! (ms),(V),(V)         units, or Vivado's radices
//! -0.25,3.29,3.31      data: every line from here on
//! ```

use super::layout::Table;
use super::row::Row;
use super::rows::Rows;
use super::titles::{TimeTitle, words};
use crate::error::{Error, Result, quoted};
use crate::format;
use crate::source::Source;
use crate::time::Time;

/// The lines that are searched for the titles and the first rows.
const HEAD_LINES: usize = 300;
/// The comma comes last, since between the others it may be a decimal mark.
const SEPARATORS: [u8; 4] = *b";\t|,";
const UNIT_WORDS: [&str; 17] = [
    "v", "mv", "volt", "volts", "dc", "a", "ma", "ampere", "value", "radix", "unsigned", "signed", "hex",
    "binary", "octal", "ascii", "real",
];

pub(crate) struct Head {
    separator: u8,
    pub(crate) preamble: Vec<Row>,
    pub(crate) titles: Option<Row>,
    pub(crate) units: Option<Row>,
    pub(crate) first_rows: Vec<Row>,
    /// Set if the file holds decoded bytes and not samples.
    pub(crate) table: Option<Table>,
    lines_before_data: u64,
}

impl Head {
    pub(crate) fn read(source: &Source, name: &str) -> Result<Self> {
        let (mut rows, mut lines) = (Rows::new(source, b',')?, Vec::new());
        let advised = |error| format::advice_for(name).map_or(error, Error::new);
        while lines.len() < HEAD_LINES
            && let Some(row) = rows.next_line().map_err(advised)?
        {
            lines.push(row.clone());
        }
        let split = |separator| Lines::new(&lines, separator);
        let splits = SEPARATORS.map(split);
        if let Some((lines, (at, table))) = splits.iter().find_map(|lines| Some((lines, lines.table()?))) {
            return Ok(Self { table: Some(table), ..lines.head(Some(at), at + 1) });
        }
        let spaced = split(b' ');
        let with_data = splits.iter().filter(|lines| lines.data.is_some()).min_by_key(|lines| lines.data);
        let chosen = with_data
            .or_else(|| splits.iter().find(|lines| (0..lines.rows.len()).any(|at| lines.is_named(at))))
            .or(spaced.data.map(|_| &spaced));
        let is_plausible = |lines: &&Lines| lines.data.is_some() || format::advice_for(name).is_none();
        chosen.filter(is_plausible).map(Lines::samples_head).ok_or_else(|| format::unknown(name))
    }

    /// A cursor that stands before the first row of data.
    pub(crate) fn rows(&self, source: &Source) -> Result<Rows> {
        let mut rows = Rows::new(source, self.separator)?;
        for _ in 0..self.lines_before_data {
            rows.next_line()?;
        }
        Ok(rows)
    }

    /// What follows the colon in a line such as `; Samplerate: 2 MHz`.
    pub(crate) fn setting(&self, key: &str) -> Option<String> {
        self.preamble.iter().find_map(|row| setting(row, key))
    }

    /// The names in sigrok's `; Channels (2/8): SDA, SCL`.
    pub(crate) fn listed_channels(&self) -> Vec<String> {
        self.preamble.iter().find_map(listed_channels).unwrap_or_default()
    }

    /// Without titles nothing marks where the data begins, so the user is told what was taken for a heading.
    pub(crate) fn note_on_heading(&self) -> Option<String> {
        let heading = self.preamble.iter().rfind(|row| self.titles.is_none() && row.is_content())?;
        Some(format!("line {}, {}, is taken for a heading", heading.line, quoted(&*heading.whole())))
    }
}

fn setting(row: &Row, key: &str) -> Option<String> {
    let padding = |c: char| c.is_whitespace() || ";,|#\"".contains(c);
    let line = row.whole();
    let (name, value) = line.trim_matches(padding).split_once(':')?;
    words(name).concat().contains(key).then(|| value.trim_matches(padding).to_owned())
}

fn listed_channels(row: &Row) -> Option<Vec<String>> {
    let list = setting(row, "channels").filter(|_| row.is_comment())?;
    let names = list.split(SEPARATORS.map(char::from)).map(|name| name.trim_matches([' ', '"']));
    Some(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
}

/// The first lines, split at one separator.
struct Lines {
    separator: u8,
    rows: Vec<Row>,
    /// The line that lists sigrok's channels. What comes before it is no part of the table.
    list: Option<usize>,
    /// The first line that is plainly data.
    data: Option<usize>,
}

impl Lines {
    fn new(lines: &[Row], separator: u8) -> Self {
        let mut rows = lines.to_vec();
        rows.iter_mut().for_each(|row| row.split(separator));
        let list = rows.iter().position(|row| listed_channels(row).is_some());
        let listed = list.and_then(|at| listed_channels(&rows[at])).unwrap_or_default();
        // sigrok may title its columns `0,1,2,3`.
        let repeats_list =
            |row: &Row| listed.len() > 2 && listed.iter().enumerate().all(|(at, name)| row.text(at) == *name);
        let data = rows.iter().position(|row| is_data(row) && !repeats_list(row));
        if let Some([.., above, first]) = data.map(|data| &mut rows[..=data]) {
            uncomment_titles(above, first.width(), separator);
        }
        Self { separator, list: list.filter(|list| data.is_none_or(|data| *list < data)), rows, data }
    }

    fn table(&self) -> Option<(usize, Table)> {
        let mut rows = self.rows.iter().enumerate().filter(|(_, row)| row.is_content());
        rows.find_map(|(at, row)| Some((at, Table::titled(row)?)))
    }

    fn is_wide(&self, at: usize) -> bool {
        self.rows.get(at).is_some_and(|row| row.is_content() && row.filled().count() > 1)
    }

    /// Whether this line gives the units of the one above.
    fn is_units(&self, at: usize) -> bool {
        let Some(row) = self.rows.get(at).filter(|_| at > 0 && self.is_wide(at) && self.is_wide(at - 1))
        else {
            return false;
        };
        let is_unit = |word: &String| UNIT_WORDS.contains(&word.as_str()) || Time::unit_named(word).is_some();
        // A spreadsheet's `#VALUE!` is no unit.
        let fits = |&column: &usize| {
            let words = words(&row.text(column));
            !words.is_empty() && words.iter().all(is_unit) && !row.cell(column).starts_with(b"#")
        };
        // Rigol puts its first time and its sample period among the units.
        let is_rigol = ["sequence", "counter"].contains(&row.text(0).to_lowercase().as_str());
        let has_no_number = row.filled().all(|column| row.number(column).is_none());
        is_rigol || (has_no_number && 2 * row.filled().filter(fits).count() > row.filled().count())
    }

    /// Whether this line names a time or a line of the bus, or has units under it.
    fn is_named(&self, at: usize) -> bool {
        let row = &self.rows[at];
        let is_known = |column| {
            let title = row.text(column);
            TimeTitle::of(&title).is_some_and(|title| title.is_certain || column == 0)
                || words(&title).iter().any(|word| ["scl", "sda", "logic"].contains(&word.as_str()))
        };
        self.is_wide(at) && !self.is_units(at) && (row.filled().any(is_known) || self.is_units(at + 1))
    }

    fn titles(&self) -> Option<usize> {
        let Some(data) = self.data else { return (0..self.rows.len()).find(|&at| self.is_named(at)) };
        let is_wordy =
            |at: usize| self.rows[at].filled().all(|column| self.rows[at].number(column).is_none());
        let is_listed = |at: usize| {
            let listed = self.list.and_then(|list| listed_channels(&self.rows[list]));
            listed.is_none_or(|names| {
                names.len() > 2 && (0..3).all(|column| self.rows[at].text(column) == names[column])
            })
        };
        let candidates = (self.list.unwrap_or(0)..data).filter(|&at| self.is_wide(at) && !self.is_units(at));
        candidates.filter(|&at| self.is_named(at) || is_wordy(at) || is_listed(at)).max_by_key(|&at| {
            // Rigol's titles run on into settings, under which there are no cells.
            let runs_on = self.is_units(at + 1) || self.rows[at].whole().contains("tInc");
            let fits = runs_on || self.rows[at].width() == self.rows[data].width();
            (fits, self.is_named(at), is_wordy(at), at)
        })
    }

    fn samples_head(&self) -> Head {
        if let Some(titles) = self.titles() {
            let has_units = self.is_units(titles + 1);
            let head = self.head(Some(titles), titles + 1 + usize::from(has_units));
            return Head { units: has_units.then(|| self.rows[titles + 1].clone()), ..head };
        }
        let data = self.data.unwrap_or(0);
        // After sigrok's comments there is nothing but data, however garbled.
        let first = self.list.and_then(|list| (list..data).find(|&at| self.rows[at].is_content()));
        self.head(None, first.unwrap_or(data))
    }

    fn head(&self, titles: Option<usize>, data: usize) -> Head {
        Head {
            separator: self.separator,
            preamble: self.rows[..titles.unwrap_or(data)].to_vec(),
            titles: titles.map(|at| self.rows[at].clone()),
            units: None,
            first_rows: self.rows[data..].iter().filter(|row| row.is_content()).cloned().collect(),
            table: None,
            lines_before_data: data as u64,
        }
    }
}

/// NumPy writes the titles as a comment.
fn uncomment_titles(row: &mut Row, width: usize, separator: u8) {
    let mut titles = row.clone();
    if titles.bytes.starts_with(b"# ") && !titles.bytes.contains(&b':') {
        titles.bytes.drain(..2);
        titles.split(separator);
        if titles.width() == width {
            *row = titles;
        }
    }
}

fn is_data(row: &Row) -> bool {
    let is_number = |column| row.number(column).is_some() || row.time(column, None).is_ok();
    let is_level = |column| row.level(column).is_some();
    let is_value = |&column: &usize| {
        is_number(column) || is_level(column) || row.cell(column).iter().all(u8::is_ascii_hexdigit)
    };
    let (count, mut filled) = (row.filled().count(), row.filled());
    let is_mostly_values = 2 * row.filled().filter(is_value).count() > count;
    row.is_content()
        && count > 1
        && (row.filled().all(is_level) || (filled.next().is_some_and(is_number) && is_mostly_values))
}
