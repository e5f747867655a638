//! The pins of a package, and the switches on the board around it.

/// The pins, keys and straps of one variant.
#[derive(Clone, Debug)]
pub struct Pinout {
    /// Every name of each pin, by pin number, the main one (`COM3`, `ROW15`, `SEG19`) first. A pin that is not bonded has none.
    pub names: Vec<Vec<String>>,
    /// The keys that can be fitted; at most 64. A key's number is its index here.
    pub keys: Vec<Key>,
    /// The address straps, A0 first.
    pub straps: Vec<Link>,
}

impl Pinout {
    /// The pins that the package bonds.
    pub fn bonded(&self) -> u128 {
        self.names.iter().enumerate().filter(|(_, names)| !names.is_empty()).map(|(pin, _)| 1 << pin).sum()
    }

    /// A pin's main name.
    pub fn name(&self, pin: u8) -> &str {
        self.names[usize::from(pin)].first().map_or("unbonded pin", String::as_str)
    }

    /// The pins that have this name, in any letter case. `INT` can be several.
    pub fn find(&self, name: &str) -> u128 {
        let has_name = |names: &[String]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        self.names.iter().enumerate().filter(|(_, names)| has_name(names)).map(|(pin, _)| 1 << pin).sum()
    }
}

/// A key on the board.
#[derive(Clone, Debug)]
pub struct Key {
    /// Such as `KS0/K1` or `K5`.
    pub name: String,
    /// What it joins while closed.
    pub link: Link,
}

/// A switch that pulls an input pin high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The input pin.
    pub pin: u8,
    /// The COM pin that it is joined to, or `None` for the supply.
    pub source: Option<u8>,
}
