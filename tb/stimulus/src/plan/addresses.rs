//! The chip's address: all the others, and the straps.

use ht16_i2c::{Answer, Transfer};

use super::case::Plan;
use super::ram::LONG_TRANSFER;
use super::script::{LATENCY, REPORT, Script};
use crate::sequence::Step;

pub(super) fn add(plan: &mut Plan) {
    let own = plan.config.chip.address;
    for (name, answer) in [("nobody", Answer::Nack), ("devices", Answer::OtherDevice)] {
        plan.case(format!("address/{name}"), |s| {
            s.show();
            for address in (0..0x80).filter(|&address| address != own) {
                traffic(s, address, answer);
                if address % 8 == 7 {
                    s.read_back();
                }
            }
            s.inspect();
        });
    }
    plan.case("address/shared bus", shared_bus);
    plan.case("address/our own as another's data", |s| {
        for direction in 0..2 {
            let long = Transfer::write(vec![own << 1 | direction; LONG_TRANSFER]);
            s.wake().draw().transfer(to(own ^ 0x08, Answer::Nack, long)).read_back();
        }
    });
    plan.case("address/others in standby", |s| {
        s.show().sleep();
        for address in (0..0x80).filter(|&address| address != own) {
            s.transfer(to(address, Answer::Nack, Transfer::write(s.bytes(s.oscillator(true)))));
        }
        s.settle();
    });
    add_straps(plan);
}

fn to(address: u8, answer: Answer, transfer: Transfer) -> Transfer {
    Transfer { address: Some(address), answer, ..transfer }
}

/// Transfers that would do harm if the chip took them, or any part of them, for its own.
fn traffic(s: &mut Script, address: u8, answer: Answer) {
    let own = s.chip.address << 1;
    let data = s.noise(1);
    let ram_write = s.ram_write(address % s.ram_len(), &data).write.unwrap_or_default();
    let read = match answer {
        Answer::OtherDevice => vec![Some(own), Some(own | 1), Some(0)],
        _ => vec![None],
    };
    s.transfer(to(address, answer, Transfer::write([&[own], &ram_write[..]].concat())));
    s.transfer(to(address, answer, Transfer::write(ram_write)));
    s.transfer(to(address, answer, Transfer::write(s.bytes(s.oscillator(false)))));
    s.transfer(to(address, answer, Transfer { read: Some(read), ..Transfer::default() }));
}

/// The controller turns from one device to the other with repeated STARTs alone.
fn shared_bus(s: &mut Script) {
    let other = s.chip.address ^ 0x08;
    let held = |transfer| Transfer { keep_bus: true, ..transfer };
    s.wake().draw();
    for answer in [Answer::OtherDevice, Answer::Nack] {
        let (ours, theirs) = (s.noise(2), s.noise(2));
        s.transfer(held(s.ram_write(1, &ours)));
        s.transfer(held(to(other, answer, s.ram_write(5, &theirs))));
        s.transfer(held(s.ram_read(0, 4))).transfer(held(to(other, answer, Transfer::read(2))));
        s.transfer(held(s.ram_write(2, &[])))
            .transfer(to(other, answer, Transfer::read(2)))
            .transfer(Transfer::read(2))
            .read_back();
    }
    // The general call's reset, and its command to take in a new address.
    for byte in [0x06, 0x04] {
        s.transfer(to(0, Answer::Nack, Transfer::write(vec![byte]))).read_back();
    }
}

/// Tries, for writing and reading, the eight addresses of the family and those one bit away from the chip's own.
fn probe_family(s: &mut Script, own: u8) -> &mut Script {
    let family = (0..8).map(|straps| s.chip.address & !7 | straps);
    let others: Vec<_> =
        family.chain((3..7).map(|bit| own ^ 1 << bit)).filter(|&other| other != own).collect();
    s.write(Vec::new());
    for other in others {
        s.transfer(to(other, Answer::Nack, Transfer::write(Vec::new())));
        s.transfer(to(other, Answer::Nack, Transfer::read(1)));
    }
    s
}

fn add_straps(plan: &mut Plan) {
    let (base, straps) = (plan.config.chip.address, plan.config.pinout().straps.len());
    let keys = plan.script().keys();
    if !keys.is_empty() {
        plan.case("address/with all keys held", |s| {
            probe_family(s.wake().fill_ram(0xff).display(true).press(&keys).frames(REPORT), base);
        });
    }
    if straps == 0 {
        return;
    }
    let all = (1 << straps) - 1;
    for address in (1..=all).map(|fitted| base | fitted) {
        plan.case(format!("straps/{address:02x} from power-on"), |s| {
            probe_family(s.strapped(address), address).wake().draw().read_back();
        });
    }
    plan.case("straps/with keys and standby", |s| {
        let address = base | all & 0b101;
        probe_family(s.strapped(address).show().tap(&keys), address).inspect().poll();
        probe_family(s.sleep().frames(LATENCY + 100), address).wake().write(Vec::new());
    });
    plan.case("straps/reload", |s| {
        s.show();
        // A Gray code and back to none, so that each strap is both fitted and taken away. The last is with the display off.
        for address in (1..=all).map(|step: u8| base | step ^ step >> 1).chain([base]) {
            s.display(address != base).step(Step::Strap(address)).frames(REPORT);
            probe_family(s, address).read_ram(0, 2).poll();
        }
    });
    plan.case("straps/changed with the power off", |s| {
        s.strapped(base | 1).show().frames(REPORT).step(Step::Strap(base | all & 2)).power_cycle();
        probe_family(s, base | all & 2).show().read_back();
    });
}
