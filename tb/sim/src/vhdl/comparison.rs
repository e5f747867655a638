//! Compares the outputs in a recording with those that GHDL printed for the same steps.

use super::recorder::{Field, Layout, Stretch};

/// The steps at the start that are not compared: the first clocks of the reset.
const GRACE_STEPS: usize = 8;

/// Says how each port first differs. `changes` are GHDL's outputs up to the step `end`, each with its step,
/// and `asserted` is whether any assertion failed there.
pub(super) fn difference(
    layout: &Layout,
    stretches: &[Stretch],
    changes: &[(usize, &[u8])],
    end: usize,
    asserted: bool,
) -> Option<String> {
    let mut agreeing: Vec<_> = layout.fields.iter().collect();
    let (mut differences, mut assertion, mut next) = (Vec::new(), None, 0);
    for stretch in stretches {
        let steps = next.max(GRACE_STEPS)..end.min(next + stretch.length);
        next += stretch.length;
        let ours = |output: usize| {
            if stretch.outputs[layout.outputs + output] == b'1' { b'Z' } else { stretch.outputs[output] }
        };
        // The board follows a pad's new drive a moment later, and until then the entity reads the old level.
        let is_stale =
            layout.pads().any(|(input, output)| ![b'Z', stretch.inputs[input]].contains(&ours(output)));
        if steps.is_empty() || !stretch.is_settled || is_stale {
            continue;
        }
        if stretch.outputs.last() == Some(&b'1') && !asserted {
            assertion.get_or_insert(steps.start);
        }
        let first = changes.partition_point(|(step, _)| *step <= steps.start).saturating_sub(1);
        for (step, seen) in changes[first..].iter().take_while(|(step, _)| *step < steps.end) {
            agreeing.retain(|field| {
                let theirs = |output: usize| drive(field, seen.get(output), ours(output));
                let word = |level: &dyn Fn(usize) -> u8| {
                    field.output.clone().map(|output| char::from(level(output))).collect::<String>()
                };
                let agrees = field.output.clone().all(|output| ours(output) == theirs(output));
                if !agrees {
                    let (step, name) = (steps.start.max(*step), &field.name);
                    differences.push(format!(
                        "\n  step {step}: `{name}` is {}, and under GHDL {}",
                        word(&ours),
                        word(&theirs)
                    ));
                }
                agrees
            });
        }
    }
    differences.extend(
        assertion.map(|step| format!("\n  step {step}: an assertion fails, and under GHDL none does")),
    );
    (!differences.is_empty()).then(|| differences.concat())
}

/// What the entity drives under GHDL, given the level seen there. Where that tells nothing, it is taken to be `ours`.
fn drive(field: &Field, seen: Option<&u8>, ours: u8) -> u8 {
    let is_pad = !field.input.is_empty();
    match (seen, is_pad) {
        (Some(b'0' | b'L'), false) => b'0',
        (Some(b'1' | b'H'), false) => b'1',
        (Some(b'Z'), false) | (Some(b'H'), true) => b'Z',
        // Against the testbench's own drive, a drive shows only as a conflict.
        (Some(b'X'), true) if ours == b'Z' => b'X',
        (Some(&level @ (b'0' | b'1')), true) if ours != b'Z' => level,
        _ => ours,
    }
}
