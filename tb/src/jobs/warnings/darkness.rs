//! Finds the transfer that left the panel dark.

use ht16_models::description::{Config, View};

use super::id::Id;
use super::place::Place;
use super::traffic;
use super::warning::Warning;

/// A command that turned the oscillator or the display off, which no later one has undone.
#[derive(Clone, Copy)]
struct Switch {
    place: Place,
    /// The first drawing after it, which shows that the driver did not mean it.
    drawn_after: Option<Place>,
}

/// The history of the two things that a lit panel needs, since power-on.
pub(super) struct Darkness {
    awake: bool,
    display: bool,
    was_awake: bool,
    has_shown: bool,
    standby: Option<Switch>,
    switched_off: Option<Switch>,
    first_drawn: Option<Place>,
}

impl Darkness {
    pub fn new(view: &View) -> Self {
        Self {
            awake: view.awake,
            display: view.display.value,
            was_awake: view.awake,
            has_shown: view.showing(),
            standby: None,
            switched_off: None,
            first_drawn: None,
        }
    }

    /// Takes the settings as they stand after what happened at `place`.
    pub fn follow(&mut self, place: Place, view: &View) {
        let switches = [
            (&mut self.awake, view.awake, &mut self.standby),
            (&mut self.display, view.display.value, &mut self.switched_off),
        ];
        for (was_on, on, switch) in switches {
            if std::mem::replace(was_on, on) != on {
                *switch = (!on).then_some(Switch { place, drawn_after: None });
            }
        }
        self.was_awake |= view.awake;
        self.has_shown |= view.showing();
    }

    /// RAM data with a pixel in it was sent.
    pub fn draw(&mut self, place: Place) {
        self.first_drawn.get_or_insert(place);
        for switch in self.standby.iter_mut().chain(&mut self.switched_off) {
            switch.drawn_after.get_or_insert(place);
        }
    }

    pub fn standby_since(&self) -> Option<Place> {
        self.standby.map(|switch| switch.place)
    }

    /// The command that keeps the panel dark now, with what it did.
    fn culprit(&self) -> Option<(Switch, Id, &'static str)> {
        let standby = self.standby.map(|switch| (switch, Id::LeftInStandby, "put the chip into standby"));
        standby.or(self.switched_off.map(|switch| (switch, Id::LeftSwitchedOff, "switched the display off")))
    }

    /// Why the panel is dark, if it is, and whether or not that was meant.
    pub fn reason(&self) -> Option<String> {
        match self.culprit() {
            _ if self.awake && self.display => None,
            _ if !self.was_awake => Some("the oscillator has not been started".to_owned()),
            Some((switch, _, deed)) => Some(format!("{} {deed}", switch.place)),
            None => Some("the display has not been switched on".to_owned()),
        }
    }

    /// The warning for a dark panel that the traffic seems to mean lit. With a `second_device`, any command is suspect.
    pub fn conclude(&self, config: &Config, second_device: bool) -> Option<Warning> {
        let drawn = self.first_drawn;
        if !self.was_awake {
            let wake = traffic::hex(traffic::system(config, true));
            let text = format!(
                "this draws, but the oscillator is never started, so the panel ends dark; send `{wake}` first"
            );
            return drawn.map(|place| Warning::new(Id::NeverWoken, place, text));
        }
        if let Some((switch, id, deed)) = self.culprit() {
            let doubt = match switch.drawn_after {
                Some(later) => Some(format!("although {later} draws on it")),
                None => second_device.then(|| "and the byte may be meant for another device".to_owned()),
            };
            if let Some(doubt) = doubt {
                return Some(Warning::new(
                    id,
                    switch.place,
                    format!("this {deed}, so the panel ends dark, {doubt}"),
                ));
            }
        }
        let on = traffic::hex(traffic::display_on(config));
        let text = format!(
            "this draws, but the display is never switched on, so the panel ends dark; send `{on}` once the oscillator runs"
        );
        drawn.filter(|_| !self.has_shown).map(|place| Warning::new(Id::DisplayNeverOn, place, text))
    }
}
