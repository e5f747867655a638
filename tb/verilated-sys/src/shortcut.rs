//! Finds out from the generated C++ how much of a clock's two evaluations a design needs.
//!
//! Most designs see their clock only as a rising edge. The falling edge then does nothing but rearm that
//! trigger, and the logic that follows the inputs need not run while they stand still. The shortcuts are
//! taken only where the code has exactly the form that proves this.

use std::collections::BTreeSet;

/// The design's own function for one evaluation.
pub(crate) const EVALUATE: &str = "Vtop___024root___eval";
/// How Verilator 5.006 and later ones run the logic that follows the inputs, and what leaves it out.
const INPUT_LOGIC: [(&str, &str); 2] =
    [("Vtop___024root___eval_ico(vlSelf);", ""), ("Vtop___024root___eval_phase__ico(vlSelf)", "false")];

/// The definitions that turn on the shortcuts in `shim.h`, if the design allows them.
pub(crate) fn definitions(code: &[String], clock: &str) -> Option<String> {
    let dense: String = code.iter().flat_map(|text| text.split_whitespace()).collect();
    let dense = dense.replace("vlSelfRef.", "vlSelf->");
    let trigger = rising_trigger(&dense, clock)?;
    let is_sole =
        mentions(&dense, "vlSelf->__Vtrig").all(|(_, after)| after.starts_with(&trigger["__Vtrig".len()..]));

    let opening = format!("void {EVALUATE}(Vtop___024root* vlSelf) {{");
    let body = code.iter().find_map(|text| text.split_once(&opening)?.1.split_once("\n}\n"))?.0;
    let body = INPUT_LOGIC.iter().fold(body.to_owned(), |body, (call, nothing)| body.replace(call, nothing));
    Some(format!(
        "#define CLOCK_BEFORE {trigger}\n#define CLOCK_IS_SOLE_TRIGGER {is_sole}\n\
         static void evaluate_edge(Vtop___024root* vlSelf) {{{body}\n}}\n"
    ))
}

/// The variable in which the clock's trigger keeps its last level, if nothing but that trigger reads the clock.
fn rising_trigger<'a>(dense: &'a str, clock: &str) -> Option<&'a str> {
    let is_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let mut triggers = BTreeSet::new();
    for (before, after) in mentions(dense, clock) {
        let is_member = before.ends_with("->") || before.ends_with('.');
        let remembers = before.strip_suffix("=vlSelf->").is_some_and(|target| {
            target.rsplit(|letter| !is_name(letter)).next().is_some_and(|name| name.starts_with("__Vtrig"))
        });
        match after.strip_prefix(")&(~(IData)(vlSelf->").and_then(|rest| rest.split_once(')')) {
            _ if !is_member || after.starts_with(is_name) => {}
            Some((name, _)) if name.starts_with("__Vtrig") && before.ends_with("((IData)(vlSelf->") => {
                _ = triggers.insert(name)
            }
            // The trigger's own update, the port's binding, its initial value, and a debug build's check of its width.
            _ if remembers && after.starts_with(';')
                || after.starts_with('}')
                || after.starts_with("&0xfeU") => {}
            _ if after.starts_with('=') && !after.starts_with("==") => {}
            _ => return None,
        }
    }
    triggers.pop_first().filter(|_| triggers.is_empty())
}

/// The text before and after each occurrence.
fn mentions<'a>(text: &'a str, word: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.match_indices(word).map(|(at, word)| (&text[..at], &text[at + word.len()..]))
}
