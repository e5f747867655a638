//! CSV as instruments write it and as spreadsheets save it again.

mod head;
mod layout;
mod row;
mod rows;
mod titles;

pub(crate) use head::Head;
pub(crate) use layout::{Layout, Table};
pub(crate) use row::Row;
pub(crate) use rows::Rows;
pub(crate) use titles::{Scale, TimeTitle, words};
