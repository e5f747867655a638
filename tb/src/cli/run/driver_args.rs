//! What `run` and `replay` show of a driver's traffic: its warnings and its panel.

use std::path::Path;

use ht16_base::{Error, files};
use ht16_models::description::Config;
use ht16_scoreboard::Panel;

use crate::cli::Verdict;
use crate::jobs::warnings::{Analysis, Id};
use crate::report::digits::Digits;
use crate::report::{Style, terminal};

#[derive(clap::Args)]
pub(crate) struct DriverArgs {
    /// Also draws the panel as digits, in the usual wiring of an LED backpack
    #[arg(long, value_name = "KIND")]
    pub panel: Option<Digits>,
    /// Makes any warning an exit status of 1
    #[arg(long)]
    deny_warnings: bool,
    /// Leaves out the warnings with this id; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',', ignore_case = true)]
    allow: Vec<Id>,
}

impl DriverArgs {
    pub fn check(&self, config: &Config) -> Result<(), Error> {
        self.panel.map_or(Ok(()), |digits| digits.check(config))
    }

    /// Prints the warnings that are not allowed, and says how many they are.
    pub fn warn(&self, analysis: &Analysis, path: &Path) -> usize {
        let warnings = analysis.warnings.iter().filter(|warning| !self.allow.contains(&warning.id));
        warnings.inspect(|warning| eprintln!("warning: {}", warning.in_file(path))).count()
    }

    /// The verdict once that many warnings have been printed.
    pub fn verdict(&self, verdict: Verdict, warnings: usize) -> Result<Verdict, Error> {
        if !self.deny_warnings || warnings == 0 {
            return Ok(verdict);
        }
        let plural = if warnings == 1 { "" } else { "s" };
        files::print(format_args!("FAILED: {warnings} warning{plural}, with --deny-warnings\n"))?;
        Ok(Verdict::Differed)
    }

    pub fn draw(&self, panel: &Panel, style: Style) -> String {
        let digits = self.panel.map(|digits| format!("\n{}", digits.draw(panel)));
        terminal::panel(panel, style) + &digits.unwrap_or_default()
    }

    /// The last panel, under the settings that the traffic has left.
    pub fn ending(&self, analysis: &Analysis, panel: &Panel, style: Style) -> String {
        let reason = analysis.dark_because.as_ref().map(|reason| format!(", as {reason}"));
        let settings = &analysis.last_scene.settings;
        format!("At the end: {settings}{}\n{}", reason.unwrap_or_default(), self.draw(panel, style))
    }
}
