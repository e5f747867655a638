//! The report as one page that needs no other file. All but the waveforms can be read without JavaScript.

mod failure;
mod page;
mod panel;
mod parts;
mod target;
mod timeline;

pub(super) use page::page;
