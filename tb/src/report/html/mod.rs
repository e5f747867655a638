//! The report as one page that needs no other file. All but the waveforms can be read without JavaScript.

mod failure;
mod panel;
mod target;

use super::tally::{self, Tally};
use super::text::{Markup, clip, counted, put};
use crate::outcome::Outcome;

/// The page stays under 5 MB: these bytes, and a frame of a few kilobytes.
const OVERVIEW_BYTES: usize = 200_000;
const FAILURE_BYTES: usize = 1_500_000;
const WAVEFORM_BYTES: usize = 2_000_000;
const TARGET_BYTES: usize = 1_000_000;

/// The browser itself refuses any use of the network.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The room that one kind of content has left.
struct Budget {
    bytes: usize,
    refused: usize,
}

impl Budget {
    fn new(bytes: usize) -> Self {
        Self { bytes, refused: 0 }
    }

    /// `html`, if there is room for it.
    fn admit(&mut self, html: String) -> Option<String> {
        let left = self.bytes.checked_sub(html.len());
        self.bytes = left.unwrap_or(self.bytes);
        self.refused += usize::from(left.is_none());
        left.map(|_| html)
    }

    /// Says how many of `noun` were refused, if any.
    fn apology(&self, noun: &str) -> String {
        if self.refused == 0 {
            return String::new();
        }
        let count = counted(self.refused, noun);
        format!(
            r#"<p class="aside">Left out to keep this page small: {count}. See <code>results.json</code>.</p>"#
        )
    }
}

/// Users' text for the page, cut to a length that people could read.
fn text(text: &str) -> String {
    Markup(&clip(text, 2_000)).to_string()
}

pub(super) fn page(outcome: &Outcome) -> String {
    let verdict = tally::verdict_word(tally::verdict(outcome));
    let mut out = String::new();
    put!(
        out,
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="generator" content="ht16-cosim {}">
<link rel="icon" href="data:,">
<title>ht16-cosim: {verdict}</title>
<style>
{}</style>
</head>
<body>
<header class="{verdict}"><p>ht16-cosim</p><h1 id="verdict">{verdict}</h1><p>{}</p></header>
<main>"#,
        env!("CARGO_PKG_VERSION"),
        include_str!("page.css"),
        tally::headline(outcome),
    );
    out += &overview(outcome);
    out += &failures(outcome);

    put!(out, "<h2>Requirements</h2>");
    let mut budget = Budget::new(TARGET_BYTES);
    let alone = outcome.targets.len() == 1;
    let targets = outcome.targets.iter().enumerate();
    out.extend(targets.filter_map(|(index, found)| budget.admit(target::section(index, found, alone))));
    out += &budget.apology("variant");

    let tools: Vec<_> = outcome.tools.iter().map(|(tool, version)| format!("{tool} {version}")).collect();
    put!(out, "</main>\n<footer>{}</footer>", text(&tools.join(" · ")));
    put!(out, "<script>\n{}</script>\n</body>\n</html>", include_str!("waveform.js"));
    out
}

/// A row for each variant.
fn overview(outcome: &Outcome) -> String {
    let mut out = String::from(
        r#"<div class="card scroll"><table><thead><tr><th>Clone<th>Verdict<th>Broken<th class="n">Passed<th class="n">Failed
<th class="n">Not exercised<th class="n">Cases<th class="n">Simulated<tbody>"#,
    );
    let mut budget = Budget::new(OVERVIEW_BYTES);
    for (index, target) in outcome.targets.iter().enumerate() {
        let Tally { passed, failed, not_exercised } = Tally::of(target);
        let verdict = tally::verdict_word(tally::target_verdict(target));
        let link = |id: &str| {
            format!(r##"<a href="#{}"><code>{}</code></a>"##, failure::anchor(index, id), text(id))
        };
        let links: Vec<_> =
            target.failures.iter().take(8).map(|failure| link(&failure.requirement)).collect();
        out.extend(budget.admit(format!(
            r##"<tr><td><a href="#target-{index}">{}</a><td><span class="badge {verdict}">{verdict}</span><td>{}{}
<td class="n">{passed}<td class="n">{failed}<td class="n">{not_exercised}<td class="n">{}<td class="n">{}"##,
            text(&tally::title(target)),
            links.join(", "),
if target.failures.len() > 8 { ", …" } else { "" },
            tally::cases(target),
            tally::simulated(target),
        )));
    }
    out + "</table></div>\n" + &budget.apology("variant")
}

fn failures(outcome: &Outcome) -> String {
    let mut out = String::new();
    if outcome.targets.iter().any(|target| !target.failures.is_empty()) {
        put!(out, "<h2>Failures</h2>");
    }
    let (mut cards, mut waveforms) = (Budget::new(FAILURE_BYTES), Budget::new(WAVEFORM_BYTES));
    for (index, target) in outcome.targets.iter().enumerate() {
        for found in &target.failures {
            let anchor = failure::anchor(index, &found.requirement);
            let opening = format!(
                "<article class=\"card failure\" id=\"{anchor}\">\n{}",
                failure::account(target, found)
            );
            let Some(card) = cards.admit(opening) else { continue };
            out += &card;
            out.extend(failure::signals(target, found).and_then(|html| waveforms.admit(html)));
            put!(out, "</article>");
        }
    }
    out + &cards.apology("failure") + &waveforms.apology("waveform")
}
