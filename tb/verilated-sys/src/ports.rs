//! Reads a design's ports from its generated header, the one listing that every Verilator has.

/// Which way a port goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `input`
    Input,
    /// `output`
    Output,
    /// `inout`
    Inout,
}

/// A port of the top module that is a plain vector of bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// Its name in the HDL.
    pub name: String,
    /// Its direction.
    pub direction: Direction,
    /// Its width in bits.
    pub width: u32,
}

/// A handle on a port, from [`Library::port`](crate::Library::port).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortId(pub(crate) usize);

/// A port and its name in C++.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) port: Port,
    pub(crate) field: String,
    /// The line of the header that declares it.
    pub(crate) declaration: String,
}

impl Member {
    /// Parses a line such as `VL_IN8(&clk,0,0);` or `VL_OUTW(&bus,99,0,4);`.
    pub(crate) fn parse(line: &str) -> Option<Self> {
        let (kind, arguments) = line.trim().strip_prefix("VL_")?.strip_suffix(");")?.split_once("(&")?;
        let direction = match kind.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == 'W') {
            "IN" => Direction::Input,
            "OUT" => Direction::Output,
            "INOUT" => Direction::Inout,
            _ => return None,
        };
        let mut arguments = arguments.split(',').map(str::trim);
        let field = arguments.next()?;
        let mut bound = || arguments.next()?.parse::<i32>().ok();
        let width = bound()?.abs_diff(bound()?).checked_add(1)?;
        let port = Port { name: demangle(field), direction, width };
        Some(Self { port, field: field.into(), declaration: line.trim().into() })
    }
}

/// The names of the ports that are not plain vectors: unpacked arrays and structures, reals and strings.
pub(crate) fn opaque_names(header: &str) -> Vec<String> {
    let lines = header.lines().map(str::trim).skip_while(|&line| line != "// PORTS");
    let declarations = lines.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("//"));
    (declarations.filter(|line| Member::parse(line).is_none()))
        .filter_map(|line| line.split_once('&')?.1.split([')', ';']).next())
        .map(demangle)
        .collect()
}

/// Verilator prefixes C++ keywords with `__SYM__`, and writes odd characters as `__0` and two hex digits.
fn demangle(field: &str) -> String {
    let mut rest = field.strip_prefix("__SYM__").unwrap_or(field);
    let mut name = String::new();
    while let Some(letter) = rest.chars().next() {
        let escape = rest.strip_prefix("__0").and_then(|code| u8::from_str_radix(code.get(..2)?, 16).ok());
        name.push(escape.map_or(letter, char::from));
        rest = &rest[escape.map_or(letter.len_utf8(), |_| 5)..];
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Option<(String, Direction, u32)> {
        Member::parse(line).map(|Member { port, .. }| (port.name, port.direction, port.width))
    }

    #[test]
    fn reads_each_macro() {
        assert_eq!(parse("    VL_IN8(&clk,0,0);"), Some(("clk".into(), Direction::Input, 1)));
        assert_eq!(parse("VL_INOUT16(&row,16,1);"), Some(("row".into(), Direction::Inout, 16)));
        assert_eq!(parse("VL_OUT(&word,3,-20);"), Some(("word".into(), Direction::Output, 24)));
        assert_eq!(parse("VL_OUTW(&bus,215,0,7);"), Some(("bus".into(), Direction::Output, 216)));
        assert_eq!(parse("VL_OUT8((&array)[4],2,0);"), None);
        assert_eq!(parse("VL_UNCOPYABLE(Vtop);"), None);
    }

    #[test]
    fn names_the_other_ports_as_old_and_new_verilators_write_them() {
        let header = "int &before;\n  // PORTS\n  // in & out\n  VL_IN8(&clk,0,0);\n  VL_OUT8((&old)[4],2,0);\n  \
                      VlUnpacked<CData/*2:0*/, 4> &__SYM__new;\n  double &volts;\n\n  int &after;";
        assert_eq!(opaque_names(header), ["old", "new", "volts"]);
    }

    #[test]
    fn restores_the_names_in_the_source() {
        assert_eq!(demangle("__SYM__delete"), "delete");
        assert_eq!(demangle("a___05Fb__024"), "a__b$");
    }
}
