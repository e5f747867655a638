//! GHDL's combinational gates as Verilog expressions. Each result is assigned to a net of its own width.

use super::netlist::Gate;

/// A gate that computes. `inputs` are the names and widths of its operands.
pub(super) fn compute(gate: &Gate, inputs: &[(String, usize)], width: usize) -> Option<String> {
    let (a, a_width) = inputs.first()?;
    let b = inputs.get(1).map_or("", |(name, _)| name);
    let (signed_a, signed_b) = (format!("$signed({a})"), format!("$signed({b})"));
    let unsigned = |operator: &str| format!("{a} {operator} {b}");
    let signed = |operator: &str| format!("{signed_a} {operator} {signed_b}");
    let sign = format!("{a}[{}]", a_width.saturating_sub(1));
    Some(match &*gate.kind {
        "and" => unsigned("&"),
        "or" => unsigned("|"),
        "xor" => unsigned("^"),
        "nand" => format!("~({a} & {b})"),
        "nor" => format!("~({a} | {b})"),
        "xnor" => format!("~({a} ^ {b})"),
        "not" => format!("~{a}"),
        "red_and" => format!("&{a}"),
        "red_or" => format!("|{a}"),
        "red_xor" => format!("^{a}"),

        "add" | "addidx" => unsigned("+"),
        "sub" => unsigned("-"),
        "neg" => format!("-{a}"),
        "abs" => format!("{sign} ? -{a} : {a}"),
        "umul" => unsigned("*"),
        "smul" => signed("*"),
        "udiv" => unsigned("/"),
        "sdiv" => signed("/"),
        "umod" => unsigned("%"),
        "srem" => signed("%"),
        // `mod` takes the sign of the divisor, and `%` that of the dividend.
        "smod" => {
            let rest = format!("({})", signed("%"));
            format!("{rest} != 0 && {sign} != ({signed_b} < 0) ? {rest} + {signed_b} : {rest}")
        }
        "memidx" => format!("{a} * {}", gate.parameters.first()?),

        "eq" => unsigned("=="),
        "ne" => unsigned("!="),
        "ult" => unsigned("<"),
        "ule" => unsigned("<="),
        "ugt" => unsigned(">"),
        "uge" => unsigned(">="),
        "slt" => signed("<"),
        "sle" => signed("<="),
        "sgt" => signed(">"),
        "sge" => signed(">="),
        "umin" => format!("{} ? {a} : {b}", unsigned("<")),
        "umax" => format!("{} ? {a} : {b}", unsigned(">")),
        "smin" => format!("{} ? {a} : {b}", signed("<")),
        "smax" => format!("{} ? {a} : {b}", signed(">")),

        "lsl" => unsigned("<<"),
        "lsr" => unsigned(">>"),
        "asr" => format!("{signed_a} >>> {b}"),
        "rol" => format!("({{{a}, {a}}} << ({b} % {width})) >> {width}"),
        "ror" => format!("{{{a}, {a}}} >> ({b} % {width})"),

        "utrunc" | "strunc" => format!("{a}[{}:0]", width - 1),
        "uextend" => a.clone(),
        "sextend" => format!("{{{{{}{{{sign}}}}}, {a}}}", width - a_width),
        _ => return None,
    })
}

/// `resize` keeps the sign bit of a `signed`, where GHDL's `strunc` only cuts.
pub(super) fn narrow_signed((name, from): &(String, usize), to: usize) -> String {
    let sign = format!("{name}[{}]", from - 1);
    if to == 1 { sign } else { format!("{{{sign}, {name}[{}:0]}}", to - 2) }
}

/// A gate that only chooses and moves bits, so that one expression serves both their levels and their floating.
/// `data` names an input as the one or the other, and `control` names its level.
pub(super) fn route(
    gate: &Gate,
    widths: &[usize],
    width: usize,
    data: impl Fn(usize) -> String,
    control: impl Fn(usize) -> String,
) -> Option<String> {
    let offset = gate.parameters.first().copied().unwrap_or(0) as usize;
    Some(match &*gate.kind {
        "extract" => format!("{}[{}:{offset}]", data(0), offset + width - 1),
        "dyn_extract" => format!("{}[{} + {offset} +: {width}]", data(0), control(1)),
        "bmux" => format!("{}[{} * {width} +: {width}]", data(0), control(1)),
        "concat2" | "concat3" | "concat4" | "concatn" => {
            let parts: Vec<_> = (0..widths.len()).filter(|&input| widths[input] > 0).map(data).collect();
            format!("{{{}}}", parts.join(", "))
        }
        "mux2" => format!("{} ? {} : {}", control(0), data(2), data(1)),
        "mux4" => format!(
            "{0}[1] ? ({0}[0] ? {1} : {2}) : {0}[0] ? {3} : {4}",
            control(0),
            data(4),
            data(3),
            data(2),
            data(1)
        ),
        // The selector has a bit for each choice, and the first input after it is the default.
        "pmux" => {
            let choice = |bit: usize| format!("{}[{bit}] ? {} : ", control(0), data(2 + bit));
            (0..widths[0]).map(choice).collect::<String>() + &data(1)
        }
        _ => return None,
    })
}

/// Bits, lowest first, as a literal. Simulators limit a literal's length, so a long one is a concatenation.
pub(super) fn literal(bits: &[u8]) -> String {
    let piece = |bits: &[u8]| {
        format!("{}'b{}", bits.len(), bits.iter().rev().map(|&bit| char::from(bit)).collect::<String>())
    };
    format!("{{{}}}", bits.chunks(2048).rev().map(piece).collect::<Vec<_>>().join(",\n    "))
}
