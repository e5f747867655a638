//! Verilog literals that hold a `z`.

pub(super) fn is_z(word: &str) -> bool {
    !word.starts_with(['"', '\\'])
        && word.split_once('\'').is_some_and(|(_, digits)| digits.contains(['z', 'Z']))
}

/// A literal with every `z` as 0 or as 1.
pub(super) fn without_z(literal: &str, high: bool) -> String {
    let literal = literal.to_lowercase().replace('_', "");
    let (size, rest) = literal.split_once('\'').unwrap_or_default();
    let (base, digits) = rest.trim_start_matches('s').split_at_checked(1).unwrap_or_default();
    let (base, ones) = match base {
        "z" => return format!("'{}", u8::from(high)),
        "h" => (base, 'f'),
        "o" => (base, '7'),
        _ => ("b", '1'),
    };
    let with = |digit: &dyn Fn(char) -> char| {
        format!("{size}'{base}{}", digits.chars().map(digit).collect::<String>())
    };
    let plain = |z| {
        with(&|digit| {
            if digit == 'z' {
                z
            } else if digit == 'x' {
                '0'
            } else {
                digit
            }
        })
    };
    if !high || !digits.starts_with('z') {
        return plain(if high { ones } else { '0' });
    }
    // A leading `z` fills the literal, as no other digit does.
    let filled = format!("{} | ~{}", plain('0'), with(&|digit| if digit == 'z' { '0' } else { ones }));
    if size.is_empty() { format!("({filled})") } else { format!("{{{filled}}}") }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    #[rstest]
    #[case("'z", "'0", "'1")]
    #[case("4'b10_zZ", "4'b1000", "4'b1011")]
    #[case("12'h5xz", "12'h500", "12'h50f")]
    #[case("8'bz1", "8'b01", "{8'b01 | ~8'b01}")]
    #[case("6'dz", "6'b0", "{6'b0 | ~6'b0}")]
    #[case("'hz", "'h0", "('h0 | ~'h0)")]
    fn each_z_becomes_a_level(#[case] literal: &str, #[case] low: &str, #[case] high: &str) {
        assert_eq!([false, true].map(|level| super::without_z(literal, level)), [low, high]);
    }
}
