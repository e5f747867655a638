//! Repairs the Verilog that GHDL 2.0 writes, which would make correct VHDL fail.
//!
//! It drops `when others`, writes wide constants as strings, does signed arithmetic unsigned, and uses
//! Verilog's keywords as names. Each repair matches only the faulty form, so correct output is unchanged.

use std::collections::HashMap;

use super::value::is_word_letter;

/// The words that are reserved in SystemVerilog, free in VHDL, and found in GHDL's output only as names
/// or at the start of a line.
const KEYWORDS: &str = "always assign automatic before bind bins bit break buf byte cell chandle checker class \
    clocking config const constraint continue cover cross deassign default design disable dist do edge enum \
    event expect export extends extern final force forever fork global highz0 highz1 import include initial \
    input inside instance int integer interface join large let local logic longint matches medium module nmos \
    output packed parameter pmos primitive priority program property protected pull0 pull1 pulldown pullup \
    rand real ref reg release repeat restrict sequence shortint small soft solve specify static string strong \
    struct super supply0 supply1 table tagged task this time tran tri tri0 tri1 union unique var virtual void \
    wand weak wildcard wire within wor";

/// `netlist` is the same design as GHDL writes it in VHDL, which has the dropped choices.
pub(super) fn repair(verilog: &str, netlist: &str) -> Result<String, String> {
    let defaults = defaults(netlist);
    let mut repaired = String::new();
    let mut place = "";
    // The target of the `case` that is being read, while it has no default.
    let mut target = None;
    for line in verilog.lines() {
        let statement = line.trim();
        if let Some(comment) = statement.strip_prefix("/* ") {
            place = comment.trim_end_matches([' ', '*', '/']).rsplit('/').next().unwrap_or("");
        } else if is_lost_edge(statement, verilog) {
            return Err(format!(
                "{place}: GHDL left a register of this process unclocked. It does so for \
                 `vector(index) <= value` unless the vector has a reset"
            ));
        } else if statement.starts_with("default:") {
            target = None;
        } else if statement.starts_with(|letter: char| letter.is_ascii_digit()) {
            target = statement.split_once(": ").and_then(|(_, choice)| choice.split(' ').next());
        } else if let Some(name) = target.take().filter(|_| statement == "endcase") {
            let value = defaults.get(name).and_then(|value| verilog_operand(value, verilog));
            let value =
                value.ok_or(format!("{place}: its Verilog lacks `when others`; a newer GHDL has it"))?;
            repaired += &escape_keywords(&format!("      default: {name} <= {value};\n"));
        }
        // The check must sleep through the first reset, when registers hold noise, as `assert` does.
        let line = match statement.strip_prefix("$fatal(1, \"assertion") {
            Some(_) => format!("      assert (0) else $fatal(1, \"the assertion at {place} failed\");"),
            None => escape_keywords(&signed_arithmetic(&sized_constants(line))),
        };
        repaired.extend([&line, "\n"]);
    }
    Ok(repaired)
}

/// A clock edge that is still read as data, which GHDL writes as a constant.
fn is_lost_edge(statement: &str, verilog: &str) -> bool {
    let ["assign", net, .., "//", "posedge" | "negedge"] =
        statement.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return false;
    };
    // One mention declares it and one assigns it.
    verilog.split(|letter| !is_word_letter(letter)).filter(|word| *word == net).count() > 2
}

/// The `when others` value of each `with ... select TARGET <=`.
fn defaults(netlist: &str) -> HashMap<&str, &str> {
    let mut defaults = HashMap::new();
    let mut target = "";
    for line in netlist.lines().map(str::trim) {
        if let Some((_, rest)) = line.split_once(" select ") {
            target = rest.trim_end_matches([' ', '<', '=']);
        } else if let Some(value) = line.strip_suffix(" when others;") {
            defaults.insert(target, value);
        }
    }
    defaults
}

fn verilog_operand(vhdl: &str, verilog: &str) -> Option<String> {
    if let Some((_, fill)) = vhdl.split_once(" => '") {
        return Some(format!("'{}", fill.get(..1)?));
    }
    if vhdl.starts_with(['"', '\'']) {
        let bits = vhdl.trim_matches(['"', '\'']);
        return Some(format!("{}'b{bits}", bits.len()));
    }
    let mut words = verilog.split(|letter| !is_word_letter(letter));
    words
        .clone()
        .find(|word| *word == vhdl)
        .or_else(|| words.find(|word| word.eq_ignore_ascii_case(vhdl)))
        .map(String::from)
}

/// `"0101"` becomes `4'b0101`.
fn sized_constants(line: &str) -> String {
    let piece = |(index, text): (usize, &str)| match index % 2 {
        0 => text.to_owned(),
        _ if !text.is_empty() && text.chars().all(|bit| "01XZ".contains(bit)) => {
            format!("{}'b{text}", text.len())
        }
        _ => format!("\"{text}\""),
    };
    line.split('"').enumerate().map(piece).collect()
}

fn signed_arithmetic(line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().map(|word| word.trim_end_matches(';')).collect();
    let signed = |operand: &str| format!("$signed({operand})");
    let (target, value) = match words[..] {
        ["assign", target, "=", left, ">>", right] if left.starts_with("$signed(") => {
            (target, format!("{left} >>> {right}"))
        }
        ["assign", target, "=", left, operator, right, "//", "sdiv" | "srem"] => {
            (target, format!("{} {operator} {}", signed(left), signed(right)))
        }
        // `mod` takes the sign of the divisor, and `%` that of the dividend.
        ["assign", target, "=", left, "%", right, "//", "smod"] => {
            let (divisor, rest) = (signed(right), format!("({} % {})", signed(left), signed(right)));
            (target, format!("{rest} != 0 && ({rest} < 0) != ({divisor} < 0) ? {rest} + {divisor} : {rest}"))
        }
        [target, "<=", "std_logic_vector(abs", operand] => {
            let operand = operand.strip_suffix(')').unwrap_or(operand);
            (target, format!("{operand} < 0 ? -{operand} : {operand}"))
        }
        _ => return line.to_owned(),
    };
    format!("  assign {target} = {value};")
}

fn escape_keywords(line: &str) -> String {
    let mut escaped = String::new();
    let mut rest = line;
    while let Some(start) = rest.find(is_word_letter) {
        let (before, from_word) = rest.split_at(start);
        let (word, after) =
            from_word.split_at(from_word.find(|letter| !is_word_letter(letter)).unwrap_or(from_word.len()));
        escaped += before;
        let opens_line = escaped.trim_matches([' ', '(']).is_empty()
            && ![" =", " <=", "["].iter().any(|next| after.starts_with(next));
        if !opens_line
            && !escaped.ends_with('\\')
            && KEYWORDS.split_whitespace().any(|keyword| keyword == word)
        {
            escaped.extend(["\\", word, " "]);
        } else {
            escaped += word;
        }
        rest = after;
    }
    escaped + rest
}
