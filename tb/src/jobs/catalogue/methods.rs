//! How the bench decides on each requirement, in words.

use ht16_models::description::Rule;
use ht16_scoreboard::oddity;

/// The first pattern that matches an id gives its method.
#[rustfmt::skip]
const METHODS: &[(&str, &str)] = &[
    ("bus.address bus.ack", "The bus monitor samples SDA in the ninth clock of every byte, and the predictor says whether the chip must acknowledge."),
    ("bus.other-address", "Every other address is called, and transfers are made with another device; SDA must stay released, and later reads and pictures must be unchanged."),
    ("bus.release bus.nack bus.data-valid", "The bus monitor sees every edge of the DUT's own pull on SDA, however short, and knows whose bit it is."),
    ("bus.taa", "The bus monitor times each change of the DUT's pull on SDA from the fall of SCL."),
    ("bus.spike", "Spikes are put on SCL and SDA, in high and low halves."),
    ("bus.zero-hold", "Transfers are played in which SDA changes in the instant in which SCL falls."),
    ("bus.corners", "Transfers are played at the shortest times of the timing table."),
    ("bus.slow", "SCL is slowed, and stalled high and low inside bytes for tens of milliseconds."),
    ("bus.restart", "Transfers follow each other with a repeated START and no STOP."),
    ("bus.stop", "After a STOP, bytes are clocked with no START; the DUT must not answer or obey them."),
    ("bus.abort", "A START or a STOP is put in each bit of each kind of byte, and clocks follow that would show a target still listening."),
    ("command.*", "Such bytes are sent while the chip shows a known picture."),
    ("ram.read key.map key.clear key.wrap flag.* reset.keys standby.keys", "Each bit that the DUT sends is compared with the predictor's, where the datasheet allows only one value."),
    ("ram.*", "Transfers of several bytes are made, across the last address too, with data that differs from address to address."),
    ("reset.pins standby.pins", "While the oscillator is off, each pin is compared with its stated level at every moment."),
    ("reset.*", "The check of that setting is made while it still has its power-on value. Reset is blamed only if writing the value by command mends the failure."),
    ("standby.commands standby.ram standby.accepts standby.retains", "Commands and RAM data are sent before and during standby, and the chip is then woken."),
    ("wake.*", "After the wake-up the pins must leave the levels of standby, and show a frame of the right length."),
    ("display.*", "The pins are judged at every moment. While a change is under way each slot may show the old state, the new one or one between them."),
    ("map.*", "The panel monitor works out from the pins which pixels are lit in each slot, and compares them with the predictor's RAM."),
    ("frame.*", "Each frame is timed from the COM pins, and held to the datasheet's limits."),
    ("blink.off", "Blink is switched off in a lit and in a dark half, and each frame that follows must show the picture."),
    ("blink.*", "Each lit and dark half is timed from the pins, within a frame, and held to the limits that follow from those of the oscillator."),
    ("scan.*", "The COM pins are checked at every moment, and their order in each frame."),
    ("dimming.*", "The on-time of each LED is measured in each slot, as a share of the DUT's own frame."),
    ("lcd.dc", "The voltage across each segment is summed over time, and must keep coming back to zero."),
    ("lcd.*", "The level of each pin is checked at every moment, and the RMS voltage of each segment in each frame."),
    ("key.scan key.inputs key.period", "The key scan is found on the pins in each frame; its order, its length and the pins that must float in it are checked."),
    ("key.*", "Keys of a simulated matrix are closed for chosen times and at chosen phases of the scan. Key data, the flag and the INT pin are compared with what the predictor knows must or must not be reported."),
    ("int.* standby.int", "The level of the INT pin is compared with the predictor's flag at every moment at which the flag is known."),
    ("address.*", "The straps are changed on the simulated board, and the DUT is called at its old and its new address."),
    ("led.current bias.* vlcd.fields", "The optional port is compared with the field that was written, at every moment."),
    ("buzzer.rate buzzer.antiphase", "Each half period of the buzzer pins is timed, and their levels are compared with each other."),
    ("led.* buzzer.* vlcd.*", "The pin is compared with the level that its job asks for, at every moment."),
    ("controller.speaks", "The run fails if it ends with no transfer to the chip's address."),
    ("controller.power-on", "The first START is timed from power-on."),
    ("controller.answer-time", "The design runs against a chip that answers at once and one that answers as late as it may, and its transfers are compared."),
    ("controller.no-chip", "The design runs once with nothing on its bus, and the lines are watched."),
    ("controller.contention controller.byte-format controller.read-nack controller.stop", "The bus monitor follows every edge that the design makes, against each legal behaviour of the chip."),
    ("controller.*", "The bus monitor times every edge that the design makes, against each legal behaviour of the chip."),
    ("exact.*", "The exact model runs in lockstep with the DUT. This is asked of the bundled clones, and of others with --exact."),
    ("sequence.*", "Each value and each `expect` line of a sequence is compared with what the DUT does."),
    ("simulation.runs", "A $finish, a failed assertion, a crash or a hang of the DUT ends the case as a failure."),
    ("simulation.fast-forward", "A probe is played with every clock and with idle clocks skipped, and the pins are compared. A bundled clone fails on a difference; any other gets a note, and is not fast-forwarded."),
];

const OPEN: &str = "The datasheet leaves this open, so the datasheet judge accepts each choice. The exact judge asks for ours.";
const INDIRECT: &str = "A fault shows in a later acknowledge, read or picture. This requirement is blamed only if the failure goes away without that traffic.";

/// How the requirement of this id is checked. It is empty if nobody has said.
pub(super) fn of(id: &str, rule: Option<Rule>, is_open: bool) -> String {
    let is_indirect = rule.is_some_and(|rule| oddity(rule) > 0);
    if is_open && !is_indirect {
        return OPEN.to_owned();
    }
    let matches =
        |pattern: &str| pattern.strip_suffix('*').map_or(pattern == id, |start| id.starts_with(start));
    match METHODS.iter().find(|(patterns, _)| patterns.split(' ').any(matches)) {
        Some((_, method)) if is_indirect => format!("{method} {INDIRECT}"),
        Some((_, method)) => (*method).to_owned(),
        None => String::new(),
    }
}
