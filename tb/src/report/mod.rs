//! Renders an outcome for the terminal, the browser and machines. It never simulates.

pub(crate) mod digits;
mod html;
mod json;
mod junit;
mod out_dir;
pub(crate) mod pixels;
pub(crate) mod terminal;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod wording;

pub(crate) use json::{json, read_results};
pub(crate) use out_dir::{OutDir, RESULTS, is_own_file};
pub(crate) use terminal::Style;
